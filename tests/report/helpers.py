import cmath
import json
import math
import re
from xml.etree import ElementTree

import attrs

import cpshunt
from cpshunt.report.schematic.layout import lay_out

SVG = "{http://www.w3.org/2000/svg}"
HOSTILE = """</script></title></svg><img src=x onerror="alert(1)">'&amp;]]><!--{{7*7}}"""


def texts(svg, name="text"):
    """Parsing also proves that the SVG is well formed."""
    return [element.text or "" for element in ElementTree.fromstring(svg).iter(SVG + name)]


def tips(svg):
    return texts(svg, "title")


def rows(html):
    """The rows of all tables, each as its cells between bars."""
    found = (re.findall(r"<td[^>]*>(.*?)</td>", row) for row in re.findall(r"<tr.*</tr>", html))
    return "\n".join(f"|{'|'.join(cells)}|" for cells in found)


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


def on_the_map(yard, bearing=30):
    """With the coordinates of its own schematic, at 60 degrees north and turned so many degrees from east."""
    layout = lay_out(yard)

    def degrees(point):
        metres = complex(point[0] / layout.scale, -4.5 * point[1] / layout.pitch)
        metres *= cmath.rect(1, math.radians(bearing))
        return 10 + metres.real / 55_600, 60 + metres.imag / 111_200

    return attrs.evolve(
        yard,
        tracks=tuple(attrs.evolve(t, points=tuple(map(degrees, layout.tracks[t.name]))) for t in yard.tracks),
        junctions=tuple(attrs.evolve(j, points=(degrees(layout.centres[j.name]),)) for j in yard.junctions),
        credit="Map by its makers",
    )
