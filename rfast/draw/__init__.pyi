# ruff: noqa: I001
# For editors and type checkers: the twins, then the names that are skimage.draw's own.
from ._polygons import polygon as polygon
from ._polygons import polygon2mask as polygon2mask
from skimage.draw import (
    _bezier_segment as _bezier_segment,
    bezier_curve as bezier_curve,
    circle_perimeter as circle_perimeter,
    circle_perimeter_aa as circle_perimeter_aa,
    disk as disk,
    ellipse as ellipse,
    ellipse_perimeter as ellipse_perimeter,
    ellipsoid as ellipsoid,
    ellipsoid_stats as ellipsoid_stats,
    line as line,
    line_aa as line_aa,
    line_nd as line_nd,
    polygon_perimeter as polygon_perimeter,
    random_shapes as random_shapes,
    rectangle as rectangle,
    rectangle_perimeter as rectangle_perimeter,
    set_color as set_color,
)
