"""What a column's name says about its content, in the major languages."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, Literal, NamedTuple

# Words that count wherever they stand in a name.
_STEMS = {
    "lat": "latitud lattitud latitut latitúd breitengrad breedtegraad breddegrad breddgrad szerokość enlem "
    "szélesség šířka leveysaste lintang vĩđộ широта πλάτος "
    "北緯 北纬 纬度 緯度 위도 العرض רוחב अक्षांश ละติจูด عرض",
    "lon": "longitud longtitud longitut längengrad laengengrad lengtegraad længdegrad lengdegrad längdgrad "
    "długość boylam hosszúság délka pituusaste bujur kinhđộ долгота довгота μήκος 经度 経度 經度 경도 "
    "東経 东经 الطول אורך देशांतर ลองจิจูด طول",
    "x": "easting rechtswert ostwert abscisse",
    "y": "northing hochwert nordwert ordonnée",
    "z": "altitud altura elevation elevación height höhe hoehe hoogte hauteur высота 海拔 高度 標高 고도",
}
# Words that count on their own, or joined to one of `_GLUE`. LEACH's MATLAB code has xd and yd.
_WORDS = {
    "lat": "lat lati ltd breite breedte ylat шир",
    "lon": "lon long lng lont longi länge laenge lengte xlon xlong долг",
    "x": "x х xd east este est ost leste oost",
    "y": "y у yd north norte nord noord",
    "z": "z alt elev ele depth",
}
_GLUE = "|gps|geo|dd|deg|dec|wgs|coord|coords|coordinate|koord|koordinate|coor|pos|position|loc|utm|intpt|pt"
_POINT_STEMS = (
    "coord koord geom wkt wkb position posición posição posizione location localisation localização "
    "ubicación standort locatie point punto ponto punkt gps shape geo координат 坐标 座標 좌표 位置"
)
_DIRECTIONS = {"e", "east", "este", "est", "ost", "leste", "oost", "n", "north", "norte", "nord", "noord"}
_KEY_WORDS = "id fid uid objectid"
_LABEL_WORDS = (
    "name nom nome nombre naam code codigo cd label no nr 名称 编号 название "
    "eui deveui mac uuid serial cod kod"
)
_NODE_WORDS = {"mote", "node", "sensor", "site", "station", "device"}
_ADDRESS_WORDS = {"zip", "postal", "post", "phone", "house", "street", "road", "via", "rue", "calle", "city"}
_NOT_A_POSITION = "err error accuracy acc sd std stddev sigma delta min max precision ref dir vel speed accel"

# The words for the two ends of a link: those that name a direction, and those that name a kind of node.
End = Literal["sensor", "site"]
DIRECTED_ENDS = {
    "sensor": {"src", "source", "from", "tx", "sender", "transmitter", "origin"},
    "site": {"dst", "dest", "destination", "to", "target", "rx", "receiver"},
}
KINDS_OF_END = {
    "sensor": {"sensor", "node", "device", "dev", "deveui", "mote", "client"},
    "site": {"site", "gateway", "gw", "gtw", "facility", "candidate", "sink", "anchor"},
}
_LINK_ID_WORDS = {"id", "ids", "name", "no", "eui", "mac", "addr", "address", "index", "node"}


class Axis(NamedTuple):
    """An axis that a name mentions."""

    kind: str  # lat, lon, x, y or z
    rest: str  # the name without that word; two columns of a pair have the same


def fold(text: str) -> str:
    """Lower case, without accents."""
    parts = unicodedata.normalize("NFKD", text.casefold())
    return "".join(c for c in parts if not unicodedata.category(c).startswith("M"))


FOREIGN_WORDS = [w for kind in ("lat", "lon") for w in _STEMS[kind].split() if not w.isascii()]
FOREIGN_WORDS += ["länge", "координат", "坐标", "座標", "좌표"]
_STEM_PATTERNS = {kind: re.compile("|".join(fold(text).split())) for kind, text in _STEMS.items()}
_WORD_PATTERNS = {
    kind: re.compile(f"({_GLUE})(?:{'|'.join(fold(text).split())})({_GLUE}|坐标|座標|{fold('좌표')})")
    for kind, text in _WORDS.items()
}


def words(name: str) -> list[str]:
    """The folded words and numbers of a name, also in camelCase."""
    return re.findall(r"[^\W\d_]+|\d+", fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)))


@lru_cache(maxsize=4096)
def axes(name: str) -> tuple[Axis, ...]:
    """The axes that `name` mentions, in its order. "Y (latitude)" is a latitude."""
    parts = words(name[:200])
    if len(parts) > 8 or set(parts) & set(_NOT_A_POSITION.split()):
        return ()
    joined = "".join(parts)
    if joined in ("e", "n"):  # surveyors' east and north
        return (Axis("x" if joined == "e" else "y", "en"),)
    if both := re.search(r"(lat)(lon|lng)|(lon|long|lng)(lat)", joined):
        return (Axis("lat", ""), Axis("lon", ""))[:: 1 if both[1] else -1]
    found: dict[str, tuple[int, str]] = {}
    for kind in _STEMS:
        if stem := _STEM_PATTERNS[kind].search(joined):
            found[kind] = stem.start(), joined[: stem.start()] + joined[stem.end() :].removeprefix("e")
            continue
        for i, part in enumerate(parts):
            if word := _WORD_PATTERNS[kind].fullmatch(part):
                found[kind] = len("".join(parts[:i])), "".join([*parts[:i], *word.groups(), *parts[i + 1 :]])
    if "x" in found and parts[-1] == "yd":  # yards
        found.pop("y", None)
    kinds = next((k for group in (("lat", "lon"), ("x", "y"), ("z",)) if (k := found.keys() & group)), ())
    return tuple(Axis(kind, found[kind][1]) for kind in sorted(kinds, key=found.__getitem__))


def axis(name: str) -> Axis | None:
    """The one axis that a column of this name holds."""
    found = axes(name)
    return found[0] if len(found) == 1 else None


def names_a_point(name: str) -> bool:
    """Whether a column of this name may hold both coordinates."""
    joined = "".join(words(name[:200]))
    return len(axes(name)) == 2 or joined in ("xy", "pos", "loc") or any(s in joined for s in _POINTS)


def names_both_axes(cells: Iterable[Any]) -> bool:
    """Whether there is a name for a latitude and for a longitude, or for an x and a y.

    Beside south and west, north and east are sides or places.
    """
    texts = [cell for cell in cells if isinstance(cell, str)]
    kinds = {found.kind for text in texts if (found := axis(text))}
    if kinds >= {"lat", "lon"}:
        return True
    if {"south", "west"} <= {text.casefold() for text in texts}:
        kinds = {found.kind for text in texts if not names_a_direction(text) and (found := axis(text))}
    return kinds >= {"x", "y"}


def names_a_direction(name: str) -> bool:
    """Whether the name has a word such as north, which many places have in theirs too."""
    return not _DIRECTIONS.isdisjoint(words(name[:200]))


def names_an_easting(name: str) -> bool:
    """Whether a name of an x says which way that axis runs."""
    return names_a_direction(name) or _STEM_PATTERNS["x"].search(fold(name)) is not None


def mentions(name: str, kind: str) -> bool:
    """Whether a word of the name is this axis, as in lat_min and lon_dir."""
    return any((found := axis(word)) and found.kind == kind for word in words(name[:200]))


def end_named(name: str) -> End | None:
    """The end of a link whose ids a column of this name holds. That of "dst_node" is the site."""
    for part in (name, name.rpartition(".")[2]):  # a nested field may say it by its own name alone
        parts = {word.removesuffix("id") or word for word in words(part[:200])}
        for end in ("site", "sensor"):
            own = DIRECTED_ENDS[end] | KINDS_OF_END[end]
            if parts & own and parts <= own | _LINK_ID_WORDS:
                return end
    return None


def names_both_ends(cells: Iterable[Any]) -> bool:
    """Whether there is a name for each end of a link."""
    return {end_named(cell) for cell in cells if isinstance(cell, str)} >= {"sensor", "site"}


def id_rank(name: str) -> int | None:
    """How well a column of this name serves to name a row: lower is better, None is not at all."""
    parts = words(name[:200])
    ranks = [rank for rank, word in enumerate(_ID_NAMES) if word in parts]
    if len(parts) == 1 and parts[0].removesuffix("id") in _NODE_WORDS:
        ranks.append(1)
    return min(ranks, default=None)


def names_a_key(name: str) -> bool:
    """Whether the name says outright that these are ids, whatever they look like."""
    rank = id_rank(name)
    return rank is not None and rank < len(_KEY_WORDS.split())


def names_an_address(name: str) -> bool:
    """Whether this is a name such as zip_code or street_name, which is no id though it sounds like one."""
    return not _ADDRESS_WORDS.isdisjoint(words(name[:200]))


_POINTS = fold(_POINT_STEMS).split()
_ID_NAMES = fold(f"{_KEY_WORDS} {_LABEL_WORDS}").split()
