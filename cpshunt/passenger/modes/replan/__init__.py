"""Planning from an earlier plan, with a frozen past and pins. Importing this loads no solver."""
