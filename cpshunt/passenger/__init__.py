"""Passenger service sites. Private: the public names are those of `cpshunt` itself."""
