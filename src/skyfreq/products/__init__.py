"""The numbers of a pass, and its tables, labels, logs and TDMs as bytes."""
