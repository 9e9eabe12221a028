"""The design for Google Earth: a folder for each layer, with its sites and links."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Mapping, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from hrnp.io import crs
from hrnp.io.gml_writer import site_amounts
from hrnp.io.sites import writable
from hrnp.model.arrays import Floats
from hrnp.model.errors import InputError
from hrnp.model.instance import Instance
from hrnp.model.result import Result
from hrnp.report.drawing import colour_of, layer_name, on_globe, shows_new_links
from hrnp.report.rings import links_in, name_of, ring_numbers, rings_of, writes_lengths

# A balloon is HTML. These replace the default one, which would show names as markup.
_SITE_BALLOON = "Layer $[layer], ring $[ring]"
_LINK_BALLOON = "Layer $[layer], ring $[ring]: $[kind] link, cost $[cost]"


def degrees_of(instance: Instance) -> Floats:
    """KML knows only WGS 84."""
    system = crs.system_of(instance)
    if instance.positions is not None and system.is_located and system != crs.DEGREES:
        degrees: Floats | None = crs.transform(system.coordinates(instance.positions), system, crs.DEGREES)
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
    folders = {layer: SubElement(document, "Folder") for layer in layers}
    for layer, folder in folders.items():
        _add(folder, "name", layer_name(layer))
    _add_placemarks(folders, instance, result)
    indent(root, " ")
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", tostring(root, "UTF-8", xml_declaration=True))
    return file.getvalue()


def _add_styles(document: Element, layer: int, shows_new: bool) -> None:
    red, green, blue = (colour_of(layer)[at : at + 2] for at in (1, 3, 5))
    colour = f"ff{blue}{green}{red}"
    style = SubElement(document, "Style", id=f"site-{layer}")
    icon = SubElement(style, "IconStyle")
    _add(icon, "color", colour)
    _add(icon, "scale", 1.2 if layer == 1 else 0.8)
    _add(SubElement(style, "BalloonStyle"), "text", _SITE_BALLOON)
    for kind in "existing", "new":
        style = SubElement(document, "Style", id=f"{kind}-{layer}")
        line = SubElement(style, "LineStyle")
        _add(line, "color", colour)
        _add(line, "width", 5 if kind == "new" and shows_new else 2.5)
        _add(SubElement(style, "BalloonStyle"), "text", _LINK_BALLOON)


def _add_placemarks(folders: Mapping[int, Element], instance: Instance, result: Result) -> None:
    rings = rings_of(instance, result.design)
    ring_of, ids = ring_numbers(rings), instance.plain_ids
    points = degrees_of(instance).tolist()
    for site, layer in enumerate(instance.layers.tolist()):
        facts = {"id": ids[site], "layer": layer, "ring": ring_of[site], **site_amounts(instance, site)}
        placemark = _placemark(folders[layer], name_of(instance, site), f"site-{layer}", facts)
        _add_coordinates(SubElement(placemark, "Point"), [points[site]])
    with_length = writes_lengths(instance, result)
    for link in links_in(rings):
        name = f"{name_of(instance, link.first)} – {name_of(instance, link.second)}"
        facts = {"source": ids[link.first], "target": ids[link.second], **link.attributes(with_length)}
        line = SubElement(_placemark(folders[link.layer], name, f"{link.kind}-{link.layer}", facts), "LineString")
        _add(line, "tessellate", 1)  # or a long link would run underground
        _add_coordinates(line, [points[link.first], points[link.second]])


def _placemark(folder: Element, name: str, style: str, facts: Mapping[str, object]) -> Element:
    placemark = SubElement(folder, "Placemark")
    _add(placemark, "name", name)
    _add(placemark, "styleUrl", f"#{style}")
    data = SubElement(placemark, "ExtendedData")
    for key, value in facts.items():
        _add(SubElement(data, "Data", name=key), "value", value)
    return placemark


def _add_coordinates(shape: Element, points: Sequence[Sequence[float]]) -> None:
    _add(shape, "coordinates", " ".join(f"{longitude},{latitude}" for longitude, latitude in points))


def _add(parent: Element, tag: str, text: object) -> None:
    SubElement(parent, tag).text = writable(text)
