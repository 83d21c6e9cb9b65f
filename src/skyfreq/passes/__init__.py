"""From a tree of files to passes."""
