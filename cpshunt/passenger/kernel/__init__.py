"""Insertion with ruin and recreate: the search that finds first plans, and most of their improvements.

If there is a C compiler, `setup.py` compiles most of these modules into one, which then stands in for each
of them. They keep to a small part of Python, which models/search.md describes.
"""

from cpshunt.engine.compiled import use_compiled

IS_COMPILED = use_compiled(__name__)
