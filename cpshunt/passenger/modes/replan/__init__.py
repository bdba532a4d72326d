"""Planning from an earlier plan, with a frozen past and pins. It starts in `search.py`."""
