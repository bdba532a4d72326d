"""Made-up maps, drawn in metres east and north of a point in the North Sea."""

import json
import math
from xml.sax.saxutils import quoteattr

import cpshunt

ORIGIN = (3.0, 54.0)
METRES_IN_A_DEGREE = (65_576, 111_305)
"""Of longitude and of latitude at 54° north, from the tables for WGS 84."""

MAIN = {"usage": "main"}
YARD = {"service": "yard"}


def degrees(point):
    return tuple(round(ORIGIN[axis] + point[axis] / METRES_IN_A_DEGREE[axis], 7) for axis in (0, 1))


def metres(place):
    return tuple((place[axis] - ORIGIN[axis]) * METRES_IN_A_DEGREE[axis] for axis in (0, 1))


def box(west, south, east, north):
    return (*degrees((west, south)), *degrees((east, north)))


def polar(length, heading):
    return length * math.cos(math.radians(heading)), length * math.sin(math.radians(heading))


class Map:
    """Ways share a node wherever they have the same point. Ways are numbered from 1, and nodes from 101."""

    def __init__(self, bounds=None):
        self.bounds = bounds and box(*bounds)
        self.ids, self.tags, self.ways = {}, {}, []

    def node(self, point, tags=()):
        number = self.ids.setdefault(degrees(point), 101 + len(self.ids))
        self.tags.setdefault(number, {}).update(tags)
        return number

    def way(self, points, tags=(), number=None):
        tags = {"railway": "rail", **dict(tags), **({"railway:track_ref": number} if number else {})}
        self.ways.append(([self.node(point) for point in points], tags))
        return self

    def xml(self):
        def element(name, attributes, tags, children=""):
            children += "".join(f"<tag k={quoteattr(k)} v={quoteattr(v)}/>" for k, v in tags.items())
            return f"<{name} {attributes}" + (f">{children}</{name}>" if children else "/>")

        lines = ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">']
        if self.bounds:
            lines.append('<bounds minlon="{}" minlat="{}" maxlon="{}" maxlat="{}"/>'.format(*self.bounds))
        for (lon, lat), number in self.ids.items():
            lines.append(element("node", f'id="{number}" lat="{lat}" lon="{lon}"', self.tags[number]))
        for number, (nodes, tags) in enumerate(self.ways, 1):
            lines.append(element("way", f'id="{number}"', tags, "".join(f'<nd ref="{n}"/>' for n in nodes)))
        return "\n".join([*lines, "</osm>", ""])

    def overpass(self, *, geom):
        """As `out geom` gives it, or else as `out; >; out skel` does, which repeats nodes without tags."""
        places = {number: {"lat": lat, "lon": lon} for (lon, lat), number in self.ids.items()}
        elements = [
            {"type": "node", "id": n, **places[n], "tags": tags} for n, tags in self.tags.items() if tags
        ]
        for number, (nodes, tags) in enumerate(self.ways, 1):
            elements.append({"type": "way", "id": number, "nodes": nodes, "tags": tags})
            elements[-1] |= {"geometry": [places[node] for node in nodes]} if geom else {}
        elements += [] if geom else [{"type": "node", "id": n, **place} for n, place in places.items()]
        return json.dumps({"version": 0.6, "elements": elements})

    def imported(self, folder, **options):
        return imported(folder, self.xml(), **options)


def imported(folder, content, name="map.osm", **options):
    (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return cpshunt.import_yard(folder / name, **options)


def fan(bounds=(-200, -100, 600, 100), **tags):
    """A line from the west, and a switch of 1 in 10 at the origin to the sidings 1 and 2, 5 m apart."""
    yard = YARD | tags
    drawn = Map(bounds).way([(-300, 0), (0, 0)], MAIN | tags, "line")
    drawn.way([(0, 0), (150, 0), (300, 0)], yard, "1").way([(0, 0), (50, 5), (150, 5), (300, 5)], yard, "2")
    drawn.node((0, 0), {"railway": "switch", "ref": "7"})
    drawn.node((300, 0), {"railway": "buffer_stop"})
    return drawn


def passages(yard):
    """Each pair of tracks between which a train can drive over junctions only."""
    onward = {}
    for junction in yard.junctions:
        for one, other in junction.passages:
            onward.setdefault((one, junction.name), []).append(other)
            onward.setdefault((other, junction.name), []).append(one)
    pairs = set()
    for track in yard.tracks:
        steps = [(track.name, end) for end in (track.a, track.b) if end]
        for behind, here in steps:
            if (behind, here) in onward:
                steps += [(here, beyond) for beyond in onward[behind, here] if (here, beyond) not in steps]
            else:
                pairs.add(" ".join(sorted((track.name, here))))
    return pairs


def note(result, beginning):
    """The names in the note that begins so."""
    found = [text for text in (*result.guessed, *result.left_out) if text.startswith(beginning)]
    return found[0].partition(": ")[2].partition(". ")[0].split(", ") if found else []
