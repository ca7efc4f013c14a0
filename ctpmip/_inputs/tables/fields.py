"""The things that a column can hold, and the headings that people give them. `headers.py` does the finding."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Field:
    """The headings of one thing, with spaces between them. Letter case, accents and punctuation do not count."""

    usual: str = ""  # a column with such a heading is taken
    translated: str = ""  # its names in other languages, which are tried where nothing else serves
    akin: str = ""  # a column with such a word is not taken, but gets a warning if a rule could use it
    holder: str = ""  # "stop" or "target", if the column gives each of those a value for a planning rule


FIELDS = {
    "id": Field("id identifier"),
    "name": Field(),
    "x": Field("x east easting eastings pointx posx xpos", "rechtswert ostwert х"),
    "y": Field("y north northing northings pointy posy ypos", "hochwert nordwert у"),
    "lat": Field(
        "lat latitude latitud breitengrad",
        "latitudine breite breedte breedtegraad breddegrad leveysaste szerokość šířka szélesség enlem lintang "
        "широта ширина πλάτος عرض العرض רוחב अक्षांश ละติจูด vĩđộ 纬度 緯度 北纬 北緯 위도",
    ),
    "lon": Field(
        "lon lng long longitude longitud längengrad",
        "longitudine länge laenge laengengrad lengte lengtegraad lengdegrad længdegrad pituusaste długość délka "
        "hosszúság boylam bujur долгота довгота дължина μήκος طول الطول אורך देशांतर देशान्तर ลองจิจูด kinhđộ "
        "经度 經度 経度 东经 東經 東経 경도",
    ),
    "latlon": Field(),
    "lonlat": Field(),
    "shape": Field(),
    "role": Field("role roles rolle rol"),
    "radius": Field(
        "radius radii coverradius coverageradius raio rayon radio",
        akin="radius reach range catchment buffer maxwalk maxdistance maxdist walkingdistance walkdistance "
        "walkingtime walktime umkreis reichweite raggio straal promień yarıçap радиус радіус 半径 半徑 반경",
    ),
    "weight": Field(
        "weight",
        akin="weight weights population pop people persons inhabitants residents households patients pupils students "
        "children beneficiaries customers demand prize profit reward score priority importance value gewicht "
        "einwohner einwohnerzahl bevölkerung poids habitants peso población habitantes população popolazione abitanti "
        "inwoners ludność nüfus penduduk вес население населення жители жителей 人口 人数 权重 重み 인구 가중치",
        holder="target",
    ),
    "stop_cost": Field(
        "stopcost",
        akin="stopcost stopcosts stoptime stopminutes stopmin timeatstop timeonsite visittime visitcost visitminutes "
        "service servicetime dwell dwelltime stay duration unloading loadingtime unloadtime handling servicezeit "
        "standzeit haltezeit aufenthalt dauer durée duración duração durata servicio serviço servizio sosta "
        "стоянка стоянки обслуживания 服务时间 停留 滞在 作業時間 체류",
        holder="stop",
    ),
    "cover_times": Field(
        "covertimes",
        akin="covertimes covertime timescovered covercount coveragecount coveragetimes mincover requiredcover "
        "redundancy",
        holder="target",
    ),
}
"""The fields of a table of points."""

RULE_FIELDS = tuple(name for name, field in FIELDS.items() if field.holder)

MATRIX_FIELDS = {
    # A shapefile cuts its headings to ten letters.
    "from": Field(
        "from origin orig source src start i input in von de desde origen origem origine départ da partenza van "
        "откуда из от 起点 出发地 出発地 출발지 출발"
    ),
    "to": Field(
        "to destination destinatio dest dst target end j near nach ziel vers hasta destino para arrivée destinazione "
        "arrivo naar куда до 终点 終点 目的地 到着地 도착지 도착"
    ),
    "cost": Field(
        "cost distance dist duration time length weight km kilometers meters miles minutes seconds hours",
        "kosten entfernung distanz dauer zeit fahrzeit coût durée temps costo distancia duración tiempo tempo "
        "distanza durata afstand расстояние время 距离 距離 时间 時間 거리 시간",
    ),
}
"""The fields of a table with a row for each arc."""

SIZE_WORDS = (
    "breite länge laenge breedte lengte szerokość długość šířka délka szélesség hosszúság ширина дължина πλάτος μήκος "
    "عرض العرض طول الطول רוחב אורך"
)
"""The names of latitude and longitude that also mean width and length."""

TIME_WORDS = (
    "time duration dwell stay zeit fahrzeit dauer durée temps duración tiempo tempo durata время 时间 時間 시간"
)
LENGTH_WORDS = "distance dist length entfernung distanz distancia distanza afstand расстояние 距离 距離 거리"
NO_AMOUNT_WORDS = (
    "id code type class category level area rank year date start end from until density rate percent pct source"
)
"""With one of these, a heading such as service_id or population_year is about something else."""
