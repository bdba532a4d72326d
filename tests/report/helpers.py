import json
import re
from xml.etree import ElementTree

import attrs

import cpshunt

SVG = "{http://www.w3.org/2000/svg}"
HOSTILE = """</script></title></svg><img src=x onerror="alert(1)">'&amp;]]><!--{{7*7}}"""


def texts(svg, name="text"):
    """Parsing also proves that the SVG is well formed."""
    return [element.text or "" for element in ElementTree.fromstring(svg).iter(SVG + name)]


def tips(svg):
    return texts(svg, "title")


def traffic(html):
    return json.loads(re.search(r'type="application/json">(.*?)</script>', html)[1])["traffic"]


def result(status, plan=None, **fields):
    blank = dict.fromkeys(("objective", "bound", "first_plan_seconds", "reason"))
    return cpshunt.Result(
        status=cpshunt.Status(status), plan=plan, seconds=2.0, stopped_by=cpshunt.Stop.PROOF, **blank | fields
    )


def renamed(thing, suffix):
    """With the suffix on every name."""
    if type(thing) is str:
        return thing + suffix
    if isinstance(thing, tuple):
        return tuple(renamed(item, suffix) for item in thing)
    if isinstance(thing, dict):
        return {renamed(key, suffix): value for key, value in thing.items()}
    if attrs.has(type(thing)):
        public = (field.name for field in attrs.fields(type(thing)) if not field.name.startswith("_"))
        return attrs.evolve(thing, **{name: renamed(getattr(thing, name), suffix) for name in public})
    return thing
