"""The headers that agencies use for rivers, years and counts. Every command knows them."""

from dataclasses import replace

from salmon_cli.inputs.files.headers import Column

RIVER = Column(
    "river, river name, stock name, stock, cu name, conservation unit, cu, population, stream, "
    "stream name, system, name, vassdrag, elv, rivière, stock id, cu id, river id",
    numeric=False,
)
YEAR = Column("year, yr, season, année, år")
BROOD_YEAR = Column("brood year, by, brood yr, brd yr, byear, cohort, cohort year, brood")
RETURN_YEAR = Column("return year, run year, calendar year")
STOCK = Column(
    "spawners, total spawners, spawner, spawn, spn, s, escapement, total escapement, esc, escape, "
    "escapment, échappement, total échappement, stock, ssb",
    like=r"spawn|escap|\besc\b",
)
BROODS = {
    "river": RIVER,
    "year": Column(f"{BROOD_YEAR.headers}, {YEAR.headers}"),
    "stock": STOCK,
    "recruits": Column(
        "recruits, total recruits, recruit, recruitment, total recruitment, rec, recs, r",
        like="recruit",
    ),
}
FISH = {
    "spawners": replace(STOCK, headers=f"{STOCK.headers}, weir count, weir, w", summed=True),
    "harvest": Column(
        "harvest, total harvest, catch, total catch, h, h.b, h.a", like="catch|harvest", summed=True
    ),
    "returns": Column(
        "returns, total returns, return, total return, run, total run, run size, annual run, "
        "tot returns, retour, retours, total retour",
        like=r"return|\brun\b",
        summed=True,
    ),
    "harvest_rate": Column("harvest rate, exploitation rate, er"),
}
AGED = Column("aged, fish aged, number aged, n aged, efn, effective sample size")
YEARLY = {
    "river": RIVER,
    "year": Column(f"{YEAR.headers}, {RETURN_YEAR.headers}"),
    **FISH,
    "eggs": Column("eggs, egg, total eggs, egg deposition", like="egg"),
    "forecast": Column("forecast, forecast returns, run forecast", like="forecast"),
    "smolts": Column("smolts, smolt, total smolts, saumoneaux", like="smolt"),
    "aged": AGED,
}
# Beside a count's own headers, what stands for it in the header of its error: `cv_E`.
LETTERS = {"spawners": ["e"], "stock": ["e", "w"], "returns": ["n"], "harvest": ["hb"]}
LETTERS["recruits"] = ["return", "returns"]
