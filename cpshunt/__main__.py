"""Makes `python -m cpshunt` the same as `cpshunt`."""

from cpshunt.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
