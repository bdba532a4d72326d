"""The inner loops of the depot search: annealing, and the best trains for one track.

If there is a C compiler, `setup.py` compiles these modules into one, which then stands in for each of them.
They keep to a small part of Python, which models/search.md describes.
"""

from cpshunt.engine.compiled import use_compiled

IS_COMPILED = use_compiled(__name__)
