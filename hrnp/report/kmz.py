"""The design for Google Earth: a folder for each layer, with its sites and links, and one for each kind of trench."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from hrnp.io.formats.gml_writer import site_amounts
from hrnp.io.geo import crs
from hrnp.io.text import writable
from hrnp.model.arrays import Floats
from hrnp.model.errors import InputError
from hrnp.model.instance import Instance
from hrnp.model.result import Result
from hrnp.report.drawing import (
    TRENCH_COLOURS,
    colour_of,
    layer_name,
    on_globe,
    places_along,
    places_at,
    places_of,
    shows_new_links,
)
from hrnp.report.figures import length
from hrnp.report.rings import PickedRing, links_in, name_of, ring_numbers, rings_of, writes_lengths
from hrnp.report.trenches import Trench, length_unit, names_of, total_length, total_lengths, trenches_of

Points = Sequence[str]  # each as "longitude,latitude", formatted once however many routes pass it

# A balloon is HTML. These replace the default one, which would show names as markup.
_SITE_BALLOON = "Layer $[layer], ring $[ring]"
_LINK_BALLOON = "Layer $[layer], ring $[ring]: $[kind] link, cost $[cost]"
_TRENCH_BALLOON = "Length $[length], with $[cables] cables of the rings $[rings]"
_TRENCH_FOLDERS = {"exposed": "Exposed ducts", "lead-in": "Lead-ins", "protected": "Other trenches"}


def degrees_of(instance: Instance) -> Floats:
    """Return the places' longitudes and latitudes in WGS 84, the only system that KML knows."""
    system, places = crs.system_of(instance), places_of(instance)
    if places is not None and system.is_located and system != crs.DEGREES:
        degrees: Floats | None = crs.transform(system.coordinates(places), system, crs.DEGREES)
    else:
        degrees = on_globe(instance)
    if degrees is None or not np.isfinite(degrees).all():
        advice = "they have no positions" if instance.positions is None else "state their system with --crs"
        raise InputError(f"a KMZ file needs the sites' places on the earth; {advice}")
    return degrees


def format_kmz(instance: Instance, result: Result) -> bytes:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(root, "Document")
    _add(document, "name", instance.name)
    layers = range(1, instance.layer_count + 1)
    for layer in layers:
        _add_styles(document, layer, shows_new_links(instance))
    rings = rings_of(instance, result.design)
    trenches = trenches_of(instance, rings, result.exposed)
    if result.design and trenches:
        _add_trench_styles(document)
        _add_data(document, total_lengths(instance, result.design, trenches))
    folders = {layer: SubElement(document, "Folder") for layer in layers}
    for layer, folder in folders.items():
        _add(folder, "name", layer_name(layer))
    points = [f"{longitude},{latitude}" for longitude, latitude in degrees_of(instance).tolist()]
    _add_placemarks(folders, instance, result, rings, points)
    _add_trenches(document, instance, trenches, points)
    indent(root, " ")
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", tostring(root, "UTF-8", xml_declaration=True))
    return file.getvalue()


def _kml_colour(colour: str) -> str:
    red, green, blue = (colour[at : at + 2] for at in (1, 3, 5))
    return f"ff{blue}{green}{red}"


def _add_styles(document: Element, layer: int, shows_new: bool) -> None:
    colour = _kml_colour(colour_of(layer))
    style = SubElement(document, "Style", id=f"site-{layer}")
    icon = SubElement(style, "IconStyle")
    _add(icon, "color", colour)
    _add(icon, "scale", 1.2 if layer == 1 else 0.8)
    _add(SubElement(style, "BalloonStyle"), "text", _SITE_BALLOON)
    for kind in "existing", "new":
        _add_line_style(document, f"{kind}-{layer}", colour, 5 if kind == "new" and shows_new else 2.5, _LINK_BALLOON)


def _add_trench_styles(document: Element) -> None:
    for kind, colour in TRENCH_COLOURS.items():
        _add_line_style(document, kind, _kml_colour(colour), 9 if kind == "exposed" else 4, _TRENCH_BALLOON)


def _add_line_style(document: Element, name: str, colour: str, width: float, balloon: str) -> None:
    style = SubElement(document, "Style", id=name)
    line = SubElement(style, "LineStyle")
    _add(line, "color", colour)
    _add(line, "width", width)
    _add(SubElement(style, "BalloonStyle"), "text", balloon)


def _add_placemarks(
    folders: Mapping[int, Element], instance: Instance, result: Result, rings: Sequence[PickedRing], points: Points
) -> None:
    ring_of, ids = ring_numbers(rings), instance.plain_ids
    for site, layer in enumerate(instance.layers.tolist()):
        facts = {"id": ids[site], "layer": layer, "ring": ring_of[site], **site_amounts(instance, site)}
        placemark = _placemark(folders[layer], name_of(instance, site), f"site-{layer}", facts)
        _add_coordinates(SubElement(placemark, "Point"), [points[site]])
    with_length = writes_lengths(instance, result)
    for link in links_in(rings):
        name = f"{name_of(instance, link.first)} – {name_of(instance, link.second)}"
        facts = {"source": ids[link.first], "target": ids[link.second], **link.attributes(with_length)}
        placemark = _placemark(folders[link.layer], name, f"{link.kind}-{link.layer}", facts)
        _add_line(placemark, [points[place] for place in places_along(instance, link)])


def _add_trenches(document: Element, instance: Instance, trenches: Sequence[Trench], points: Points) -> None:
    unit = length_unit(instance)
    for kind, title in _TRENCH_FOLDERS.items():
        if not (own := [trench for trench in trenches if trench.kind == kind]):
            continue
        is_shown = kind != "protected"  # those would hide the links
        folder = SubElement(document, "Folder")
        _add(folder, "name", f"{title}: {length(total_length(own), unit)}")
        _add(folder, "visibility", int(is_shown))
        for trench in own:
            name = f"Trench {trench.number}"
            if is_shown:
                name += f": a cut loses {names_of(instance, trench.cut_off)}"
            placemark = _placemark(folder, name, kind, trench.attributes(instance), is_shown)
            if course := places_at(instance, trench.nodes):
                _add_line(placemark, [points[place] for place in course])


def _placemark(folder: Element, name: str, style: str, facts: Mapping[str, object], is_shown: bool = True) -> Element:
    placemark = SubElement(folder, "Placemark")
    _add(placemark, "name", name)
    if not is_shown:
        _add(placemark, "visibility", 0)
    _add(placemark, "styleUrl", f"#{style}")
    _add_data(placemark, facts)
    return placemark


def _add_data(parent: Element, facts: Mapping[str, object]) -> None:
    data = SubElement(parent, "ExtendedData")
    for key, value in facts.items():
        _add(SubElement(data, "Data", name=key), "value", value)


def _add_line(placemark: Element, points: Points) -> None:
    line = SubElement(placemark, "LineString")
    _add(line, "tessellate", 1)  # or a long link would run underground
    _add_coordinates(line, points)


def _add_coordinates(shape: Element, points: Points) -> None:
    _add(shape, "coordinates", " ".join(points))


def _add(parent: Element, tag: str, text: object) -> None:
    SubElement(parent, tag).text = writable(text)
