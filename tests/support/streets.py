"""GeoJSON for tests, and pyproj's lengths on the same sphere as an oracle."""

import json

import pyproj

SPHERE = pyproj.Geod(a=6371.0088, f=0)
UTM = "EPSG:25832"


def feature(kind, coordinates, **properties):
    geometry = {"type": kind, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def line(*positions, **properties):
    return feature("LineString", [list(each) for each in positions], **properties)


def collection(*features, **more):
    return json.dumps({"type": "FeatureCollection", **more, "features": features})


def km(*positions):
    return SPHERE.line_length(*zip(*positions, strict=True))


def projected(*positions):
    return list(pyproj.Transformer.from_crs("OGC:CRS84", UTM, always_xy=True).itransform(positions))
