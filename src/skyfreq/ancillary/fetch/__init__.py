"""Downloads. Only the fetch rules and `skyfreq update` import this package."""
