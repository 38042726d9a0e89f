"""A list of cities: whether their coordinates are flat or on the globe, their values, and the cities' names."""

import dataclasses
import re

import numpy as np

from jaxga.aliases import HostArray
from jaxga.formats.contents import Points, check_city_count
from jaxga.formats.errors import FormatError, listed, shown
from jaxga.formats.numbers import Row, is_number, whole
from jaxga.formats.options import Options
from jaxga.formats.tables import _frames, _units, angles, axes, degrees, positions
from jaxga.formats.tables import vocabulary as known
from jaxga.formats.tables.axes import Point
from jaxga.formats.tables.table import Table


@dataclasses.dataclass(frozen=True)
class _Located:
    coordinates: HostArray
    on_the_globe: bool
    source: str
    """Where the coordinates were found, for the summary."""
    unit: str | None = None
    notes: tuple[str, ...] = ()


def read(table: Table, options: Options) -> Points:
    table, notes = _without_size_row(table, options)
    point = axes.choose(table, options)
    _check_rows(table, point)
    locate = _in_one_column if len(point.places) == 1 else _in_columns
    located = locate(table, point, options)
    if located.on_the_globe:
        _check_range(table, located.coordinates)
        metric = "great circles in km"
    else:
        notes += _frames.doubt_several_planes(table, point.places, located.coordinates, options)
        metric = f"straight lines in {located.unit or 'the same unit'}"
    numbers, names = _numbers_and_names(table, point)
    return Points(
        coordinates=located.coordinates,
        metric="great_circle" if located.on_the_globe else "euclidean",
        labels=names or numbers,
        numbers=numbers,
        unit=located.unit if located.unit in _units.LENGTHS else None,
        table=table.as_written(),
        summary=f"{len(table.rows):,} cities with {located.source}; {metric}",
        notes=notes + point.notes + located.notes,
    )


def _without_size_row(table: Table, options: Options) -> tuple[Table, tuple[str, ...]]:
    """Above five rows of two numbers, "5 2" is more likely their size than a city."""
    first, *rest = table.rows
    gives_the_shape = [whole(cell) for cell in first.cells] == [len(rest), 2]
    if table.header or table.sizes or len(rest) < 3 or not gives_the_shape:
        return table, ()
    text = shown(" ".join(first.cells))
    as_a_city = "If it is a city, put the header x,y above it."
    if options.kind is None:
        advice = 'Pass kind="flow_shop" for jobs on two machines, or kind="xy" for flat coordinates.'
        raise FormatError(f"{text} looks like the size of the rows below. {advice} {as_a_city}", first.line)
    return dataclasses.replace(table, rows=rest, sizes=first), (f"{text} was taken for the size. {as_a_city}",)


def _check_rows(table: Table, point: Point) -> None:
    count = len(table.rows)
    table.check_width(len(table.headings) if point.headed or table.has_header else table.width)
    for line, cells in table.rows:
        if len(cells) <= min(point.places):
            raise FormatError(f"{shown(next(filter(None, cells)))} has no coordinates.", line)
    stated = ([count], [count, len(point.places)], [count, table.width])
    table.check_size_line(table.counts in stated, "cities", f"{count:,} rows follow")
    check_city_count(count, explicit=False)


def _check_range(table: Table, coordinates: HostArray) -> None:
    outside = degrees.outside(coordinates)
    if outside.any():
        row = int(outside.argmax())
        cause = f"{coordinates[row].tolist()} is no latitude and longitude in degrees."
        swapped = " Are the two swapped?" if degrees.fit(coordinates[:, ::-1]) else ""
        raise FormatError(f'{cause}{swapped} For flat coordinates, pass kind="xy".', table.rows[row].line)


def _in_one_column(table: Table, point: Point, options: Options) -> _Located:
    """Splits a column of pairs into two, and reads those."""
    found = positions.split(table, point.places[0], options)
    halves = _in_columns(found.halves, Point((0, 1)), Options(kind=found.kind))
    order = {"xy": "x and y", "latlon": "latitude and longitude", "lonlat": "longitude and latitude"}[found.kind]
    located = dataclasses.replace(halves, source=f"{order} in {table.named(point.places)}", notes=found.notes)
    if located.on_the_globe:
        return dataclasses.replace(located, coordinates=_frames.with_signs(table, located.coordinates))
    scale = _units.scale(table, point.places[0], point.places, ("length",), options)
    coordinates = scale.applied(located.coordinates.T).T
    unit = scale.unit or _units.of_distances(table.heading(point.places[0]))
    return dataclasses.replace(located, coordinates=coordinates, unit=unit, notes=found.notes + scale.notes)


def _in_columns(table: Table, point: Point, options: Options) -> _Located:
    if options.kind == "xy":
        return _flat(table, point, options)
    table = _with_hemispheres(table, point)
    order = _order_on_the_globe(table, point, options)
    if order is None:
        return _flat(table, point, options)
    latitude, longitude = order
    source = f"latitude in {table.named([latitude])} and longitude in {table.named([longitude])}"
    coordinates, notes = _degrees(table, latitude, longitude, options)
    return _Located(_frames.with_signs(table, coordinates), True, source, notes=notes)


def _with_hemispheres(table: Table, point: Point) -> Table:
    """Moves a column of letters such as N and S into the column of angles on its left."""
    for place in point.places[:2]:
        letters = [text.upper() for text in table.texts(place + 1)]
        is_hemisphere = set(letters) <= set("NS") or set(letters) <= set("EWO")
        if is_hemisphere and (point.on_the_globe or not point.headed) and _both_have_letters(table, point):
            rows = [
                Row(line, [*cells[:place], f"{cells[place]} {letter}", *cells[place + 1 :]])
                for (line, cells), letter in zip(table.rows, letters, strict=True)
            ]
            table = dataclasses.replace(table, rows=rows)
    return table


def _both_have_letters(table: Table, point: Point) -> bool:
    """One such column alone may be something else, such as N for no."""
    return all(set(map(str.upper, table.sample(place + 1))) <= set("NSEWO") for place in point.places[:2])


def _order_on_the_globe(table: Table, point: Point, options: Options) -> tuple[int, int] | None:
    """The places of latitude and longitude, or None if nothing says that the coordinates are such."""
    if len(point.places) == 3:
        names_the_globe = any(_globe_axis(table, place) for place in point.places)
        if options.kind or names_the_globe:
            raise FormatError(f"latitude and longitude are two columns, not three: {table.named(point.places)}.")
        return None
    stated = _stated_order(table, point)
    if options.kind is None:
        if stated and not point.usual and not options.columns:
            _doubt_width_and_length(table, stated)
        return stated
    return _asked_order(table, point, options, stated)


def _asked_order(table: Table, point: Point, options: Options, stated: tuple[int, int] | None) -> tuple[int, int]:
    """The places of latitude and longitude under kind="latlon" or "lonlat", weighed against what the file states."""
    first, second = table.places(options.columns) if options.columns else point.places
    asked = (first, second) if options.kind == "latlon" else (second, first)
    # Only positions overrule the file, for a user who gives headings has read them.
    by_position = options.columns is not None and all(isinstance(column, int) for column in options.columns)
    if stated and not by_position:
        if options.columns and asked != stated:
            cause = f"kind={options.kind!r} would take {table.named(asked[:1])} for the latitude."
            raise FormatError(f"{cause} If that is meant, give positions in columns=.", table.line)
        return stated
    if point.headed and options.kind == "latlon" and not options.columns:
        if table.heading(first).has(known.X - {"x", "\u0445"}):
            return second, first  # East and north leave no doubt.
        cause = f'{table.named(point.places[:1])} is most often the longitude. If so, pass kind="lonlat"'
        raise FormatError(f"{cause}. If it is the latitude, add {table.option(point.places)}.", table.line)
    return asked


def _stated_order(table: Table, point: Point) -> tuple[int, int] | None:
    """Latitude and longitude, as the headings or the hemisphere letters have them."""
    first, second = point.places
    if point.on_the_globe:
        return first, second
    found = [angles.axis_by_letters(table.sample(place)) for place in point.places]
    if not any(found) and not point.headed:
        found = [_globe_axis(table, place) for place in point.places]
    if found == ["latitude", "longitude"]:
        return first, second
    return (second, first) if found == ["longitude", "latitude"] else None


def _globe_axis(table: Table, place: int) -> angles.GlobeAxis | None:
    named = table.heading(place).axes
    if "latitude" in named:
        return "latitude"
    return "longitude" if "longitude" in named else None


def _doubt_width_and_length(table: Table, order: tuple[int, int]) -> None:
    """In German, Dutch, Polish and others, the same two words give the size of a parcel."""
    heads = [table.heading(place) for place in order]
    has_a_length = any(head.unit in known.LENGTHS for head in heads)
    is_ambiguous = heads[0].is_only(known.LATITUDE_OR_WIDTH) and all(map(table.is_whole, order))
    if has_a_length or is_ambiguous:
        cause = f"{table.named(order)} may be lengths rather than degrees."
        raise FormatError(f'{cause} Pass kind="latlon" for degrees, or kind="xy" for flat coordinates.', table.line)


def _degrees(table: Table, latitude: int, longitude: int, options: Options) -> tuple[HostArray, tuple[str, ...]]:
    places = (latitude, longitude)
    texts = (text for place in places for text in table.texts(place))
    if any(not is_number(text) and angles.is_written_angle(text) for text in texts):
        columns = [
            angles.degrees(table.column(latitude), "latitude"),
            angles.degrees(table.column(longitude), "longitude"),
        ]
        return np.stack(columns, 1), ()
    values, stated, notes = _units.values_in(table, places, ("angle",), options)
    in_radians = [(unit or table.heading(place).unit) == "radians" for place, unit in zip(places, stated, strict=True)]
    return np.where(in_radians, np.degrees(values), values), notes


def _flat(table: Table, point: Point, options: Options) -> _Located:
    heads = [table.heading(place) for place in point.places]
    scales = [_units.scale(table, place, point.places, ("length", "angle"), options) for place in point.places]
    stated = [scale.unit or _units.stated_in(head) for scale, head in zip(scales, heads, strict=True)]
    units = list(dict.fromkeys(filter(None, stated)))
    advice = _advice_on_degrees(table, point)
    if options.kind is None:
        is_marked = any(angles.is_angle(text) for place in point.places for text in table.sample(place))
        if is_marked or {"degrees", "radians"} & set(units):
            raise FormatError(f"{table.named(point.places)} hold angles, in an unknown order. {advice}", table.line)
        if not point.headed and any(_globe_axis(table, place) for place in point.places):
            raise FormatError(f"{table.named(point.places)} are half a position on the globe. {advice}", table.line)
    if len(_units.LENGTHS & set(units)) > 1:
        cause = f"{table.named(point.places)} have different units, {listed(units)}. Convert them to one"
        without_height = f", or pass {table.option(point.places[:2])}" if len(heads) > 2 else ""
        raise FormatError(f"{cause}{without_height}.", table.line)
    coordinates, _, notes = _units.values_in(table, point.places, ("length", "angle"), options)
    if options.kind is None and not units:
        likeness = degrees.likeness(coordinates[:, :2])
        names_the_globe = any(head.has(known.GLOBE) for head in heads) and abs(coordinates[:, :2]).max() <= 180
        if likeness == degrees.Likeness.STRONG or names_the_globe:
            raise FormatError(f"{table.named(point.places)} look like degrees. {advice}", table.line)
        if likeness == degrees.Likeness.SOME:
            notes += (f"{table.named(point.places)} were taken as flat, but may be degrees. {advice}",)
    source = f"{listed(list('xyz'[: len(heads)]))} in {table.named(point.places)}"
    has_one_unit = len(units) == 1 and not any(map(_units.is_a_multiple, heads))
    return _Located(coordinates, False, source, units[0] if has_one_unit else None, notes)


def _advice_on_degrees(table: Table, point: Point) -> str:
    first = table.named(point.places[:1])
    columns = f" with {table.option(point.places[:2])}"
    has_height = len(point.places) == 3
    longitude = f'kind="lonlat"{columns if has_height else ""} if {first} is the longitude'
    latitude = f'kind="latlon"{columns if has_height or point.headed else ""} if it is the latitude'
    return f'Pass {longitude}, {latitude}, or kind="xy" for flat coordinates.'


def _numbers_and_names(table: Table, point: Point) -> tuple[list[str] | None, list[str] | None]:
    width = max(table.width, len(table.headings))
    others = [place for place in range(width) if place not in point.places]
    is_a_headed_pair = len(point.places) == 1 and table.header is not None
    if point.usual or point.on_the_globe or is_a_headed_pair:
        identity, names = _label_columns_by_heading(table, others)
    else:
        identity, names = _label_columns_by_content(table, others)
    numbers = None if identity is None else table.labels(identity)
    return numbers, None if names is None else table.labels(names)


def _label_columns_by_heading(table: Table, others: list[int]) -> tuple[int | None, int | None]:
    """The places of the numbers and of the names, as in "id,name,x,y". Any column of words may stand in for names."""
    first_by_role = {table.heading(place).usual: place for place in reversed(others)}
    identity = first_by_role.get("id")
    if "name" in first_by_role:
        return identity, first_by_role["name"]
    of_words = (place for place in others if table.heading(place).usual != "id" and _holds_names(table, place))
    return identity, next(of_words, None)


def _label_columns_by_content(table: Table, others: list[int]) -> tuple[int | None, int | None]:
    """The places of the numbers and of the names, as in "1,Oslo,3,4"."""
    numeric = [place for place in range(table.width) if table.is_numeric(place)]
    identity = axes.numbering(table, numeric)
    if identity not in others:
        identity = None
    of_words = (place for place in others if place < table.width and place not in numeric)
    return identity, next(of_words, None)


def _holds_names(table: Table, place: int) -> bool:
    if table.is_numeric(place):
        return False
    texts = set(table.texts(place))
    is_hemisphere = len(texts) < len(table.rows) and all(re.fullmatch("[NSEW]", text) for text in texts)
    return len(texts) > 1 and not is_hemisphere
