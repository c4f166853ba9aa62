salmon:
  --version: {takes_value: false, repeats: false, required: false, default: false, choices: []}
init:
  argument 1: {takes_value: true, repeats: false, required: true, default: null, choices: []}
  argument 2: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --from: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --model: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --column: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --sheet: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --range: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --encoding: {takes_value: true, repeats: false, required: false, default: null, choices: []}
validate:
  argument 1: {takes_value: true, repeats: false, required: true, default: null, choices: []}
  --format: {takes_value: true, repeats: false, required: false, default: table, choices: [table, csv, json]}
  --save: {takes_value: true, repeats: false, required: false, default: null, choices: []}
brood:
  argument 1: {takes_value: true, repeats: false, required: true, default: null, choices: []}
  --format: {takes_value: true, repeats: false, required: false, default: table, choices: [table, csv, json]}
fit:
  argument 1: {takes_value: true, repeats: false, required: true, default: null, choices: []}
  --out: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --engine: {takes_value: true, repeats: false, required: false, default: null, choices: [auto, cmdstan, embedded]}
  --seed: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --curve: {takes_value: true, repeats: false, required: false, default: null, choices: [median, mean]}
  --no-plots: {takes_value: false, repeats: false, required: false, default: false, choices: []}
  --format: {takes_value: true, repeats: false, required: false, default: table, choices: [table, csv, json]}
  --save: {takes_value: true, repeats: false, required: false, default: null, choices: []}
check:
  argument 1: {takes_value: true, repeats: false, required: true, default: null, choices: []}
  --format: {takes_value: true, repeats: false, required: false, default: table, choices: [table, csv, json]}
  --save: {takes_value: true, repeats: false, required: false, default: null, choices: []}
report:
  argument 1: {takes_value: true, repeats: false, required: true, default: null, choices: []}
  --against: {takes_value: true, repeats: false, required: false, default: null, choices: []}
predict:
  --lat: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --covariate: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --area: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --run: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --rivers: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --catches: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --observations: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --units: {takes_value: true, repeats: false, required: false, default: null, choices: [density, total]}
  --stock-unit: {takes_value: true, repeats: false, required: false, default: null, choices: [eggs, fish]}
  --depleted: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --observations-column: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --observations-keep: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --observations-sheet: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --observations-range: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --encoding: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --decimal: {takes_value: true, repeats: false, required: false, default: null, choices: [point, comma]}
  --missing: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --limit-at: {takes_value: true, repeats: false, required: false, default: s_star, choices: [s_star, s_gen, s_max, s_half_max]}
  --period: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --curve: {takes_value: true, repeats: false, required: false, default: null, choices: [median, mean]}
  --force: {takes_value: false, repeats: false, required: false, default: false, choices: []}
  --eggs-per-spawner: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --column: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --keep: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --sheet: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --range: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --delimiter: {takes_value: true, repeats: false, required: false, default: null, choices: [comma, semicolon, tab]}
  --quantiles: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --all: {takes_value: false, repeats: false, required: false, default: false, choices: []}
  --plot: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --limit: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --profile: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --format: {takes_value: true, repeats: false, required: false, default: table, choices: [table, csv, json]}
  --save: {takes_value: true, repeats: false, required: false, default: null, choices: []}
compare:
  argument 1: {takes_value: true, repeats: true, required: true, default: null, choices: []}
  --max-terms: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --last-years: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --years-only: {takes_value: false, repeats: false, required: false, default: false, choices: []}
  --jobs: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --scheduler: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --out: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --engine: {takes_value: true, repeats: false, required: false, default: null, choices: [auto, cmdstan, embedded]}
  --seed: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --no-plots: {takes_value: false, repeats: false, required: false, default: false, choices: []}
  --format: {takes_value: true, repeats: false, required: false, default: table, choices: [table, csv, json]}
  --save: {takes_value: true, repeats: false, required: false, default: null, choices: []}
assess:
  argument 1: {takes_value: true, repeats: true, required: true, default: null, choices: []}
  --limit: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --run: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --rivers: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --catches: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --observations: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --units: {takes_value: true, repeats: false, required: false, default: null, choices: [density, total]}
  --stock-unit: {takes_value: true, repeats: false, required: false, default: null, choices: [eggs, fish]}
  --depleted: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --observations-column: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --observations-keep: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --observations-sheet: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --observations-range: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --encoding: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --decimal: {takes_value: true, repeats: false, required: false, default: null, choices: [point, comma]}
  --missing: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --limit-at: {takes_value: true, repeats: false, required: false, default: s_star, choices: [s_star, s_gen, s_max, s_half_max]}
  --period: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --curve: {takes_value: true, repeats: false, required: false, default: null, choices: [median, mean]}
  --force: {takes_value: false, repeats: false, required: false, default: false, choices: []}
  --rivers-column: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --rivers-sheet: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --rivers-range: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --river: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --counted: {takes_value: true, repeats: false, required: false, default: null, choices: [eggs, fish]}
  --eggs-unit: {takes_value: true, repeats: false, required: false, default: null, choices: [eggs, thousands, millions]}
  --cv: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --eggs-per-spawner: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --column: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --keep: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --sheet: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --range: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --delimiter: {takes_value: true, repeats: false, required: false, default: null, choices: [comma, semicolon, tab]}
  --column-per-river: {takes_value: false, repeats: false, required: false, default: false, choices: []}
  --window: {takes_value: true, repeats: false, required: false, default: 5, choices: []}
  --last-year: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --good: {takes_value: true, repeats: false, required: false, default: 0.8, choices: []}
  --moderate: {takes_value: true, repeats: false, required: false, default: 0.6, choices: []}
  --by: {takes_value: true, repeats: false, required: false, default: river, choices: [river, year, region]}
  --out: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --any-ratio: {takes_value: false, repeats: false, required: false, default: false, choices: []}
  --no-plots: {takes_value: false, repeats: false, required: false, default: false, choices: []}
  --format: {takes_value: true, repeats: false, required: false, default: table, choices: [table, csv, json]}
  --save: {takes_value: true, repeats: false, required: false, default: null, choices: []}
advise:
  argument 1: {takes_value: true, repeats: true, required: true, default: null, choices: []}
  --probability: {takes_value: true, repeats: false, required: false, default: 0.75, choices: []}
  --limit: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --run: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --rivers: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --catches: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --observations: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --units: {takes_value: true, repeats: false, required: false, default: null, choices: [density, total]}
  --stock-unit: {takes_value: true, repeats: false, required: false, default: null, choices: [eggs, fish]}
  --depleted: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --observations-column: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --observations-keep: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --observations-sheet: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --observations-range: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --encoding: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --decimal: {takes_value: true, repeats: false, required: false, default: null, choices: [point, comma]}
  --missing: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --limit-at: {takes_value: true, repeats: false, required: false, default: s_star, choices: [s_star, s_gen, s_max, s_half_max]}
  --period: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --curve: {takes_value: true, repeats: false, required: false, default: null, choices: [median, mean]}
  --force: {takes_value: false, repeats: false, required: false, default: false, choices: []}
  --rivers-column: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --rivers-sheet: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --rivers-range: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --window: {takes_value: true, repeats: false, required: false, default: 5, choices: []}
  --last-year: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --river: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --counted: {takes_value: true, repeats: false, required: false, default: null, choices: [eggs, fish]}
  --eggs-unit: {takes_value: true, repeats: false, required: false, default: null, choices: [eggs, thousands, millions]}
  --cv: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --eggs-per-spawner: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --column: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --keep: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --sheet: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --range: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --delimiter: {takes_value: true, repeats: false, required: false, default: null, choices: [comma, semicolon, tab]}
  --column-per-river: {takes_value: false, repeats: false, required: false, default: false, choices: []}
  --any-ratio: {takes_value: false, repeats: false, required: false, default: false, choices: []}
  --by: {takes_value: true, repeats: false, required: false, default: river, choices: [river, year, region]}
  --seed: {takes_value: true, repeats: false, required: false, default: 0, choices: []}
  --out: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --no-plots: {takes_value: false, repeats: false, required: false, default: false, choices: []}
  --format: {takes_value: true, repeats: false, required: false, default: table, choices: [table, csv, json]}
  --save: {takes_value: true, repeats: false, required: false, default: null, choices: []}
project:
  argument 1: {takes_value: true, repeats: false, required: true, default: null, choices: []}
  --harvest-rate: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --catch: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --escapement: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --error-cv: {takes_value: true, repeats: false, required: false, default: '0.2', choices: []}
  --floor: {takes_value: true, repeats: false, required: false, default: 25%, choices: []}
  --probability: {takes_value: true, repeats: false, required: false, default: 0.75, choices: []}
  --years: {takes_value: true, repeats: false, required: false, default: 30, choices: []}
  --age: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --river: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --spawners: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --eggs-per-spawner: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --limit: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --limit-at: {takes_value: true, repeats: false, required: false, default: s_star, choices: [s_star, s_gen, s_max, s_half_max]}
  --curve: {takes_value: true, repeats: false, required: false, default: null, choices: [median, mean]}
  --force: {takes_value: false, repeats: false, required: false, default: false, choices: []}
  --any-ratio: {takes_value: false, repeats: false, required: false, default: false, choices: []}
  --column: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --keep: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --sheet: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --range: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --delimiter: {takes_value: true, repeats: false, required: false, default: null, choices: [comma, semicolon, tab]}
  --encoding: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --decimal: {takes_value: true, repeats: false, required: false, default: null, choices: [point, comma]}
  --missing: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --column-per-river: {takes_value: false, repeats: false, required: false, default: false, choices: []}
  --seed: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --by: {takes_value: true, repeats: false, required: false, default: river, choices: [river, year]}
  --out: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --no-plots: {takes_value: false, repeats: false, required: false, default: false, choices: []}
  --format: {takes_value: true, repeats: false, required: false, default: table, choices: [table, csv, json]}
  --save: {takes_value: true, repeats: false, required: false, default: null, choices: []}
plan:
  --years: {takes_value: true, repeats: false, required: false, default: 10, choices: []}
  --choose: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --stocks: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --stock-sdlog: {takes_value: true, repeats: false, required: false, default: '0.6', choices: []}
  --run: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --rivers: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --catches: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --observations: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --units: {takes_value: true, repeats: false, required: false, default: null, choices: [density, total]}
  --stock-unit: {takes_value: true, repeats: false, required: false, default: null, choices: [eggs, fish]}
  --depleted: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --observations-column: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --observations-keep: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --observations-sheet: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --observations-range: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --encoding: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --decimal: {takes_value: true, repeats: false, required: false, default: null, choices: [point, comma]}
  --missing: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --limit-at: {takes_value: true, repeats: false, required: false, default: s_star, choices: [s_star, s_gen, s_max, s_half_max]}
  --period: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --curve: {takes_value: true, repeats: false, required: false, default: null, choices: [median, mean]}
  --force: {takes_value: false, repeats: false, required: false, default: false, choices: []}
  --eggs-per-spawner: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --column: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --keep: {takes_value: true, repeats: true, required: false, default: null, choices: []}
  --sheet: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --range: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --delimiter: {takes_value: true, repeats: false, required: false, default: null, choices: [comma, semicolon, tab]}
  --seed: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --out: {takes_value: true, repeats: false, required: false, default: null, choices: []}
  --no-plots: {takes_value: false, repeats: false, required: false, default: false, choices: []}
  --format: {takes_value: true, repeats: false, required: false, default: table, choices: [table, csv, json]}
  --save: {takes_value: true, repeats: false, required: false, default: null, choices: []}
simulate:
  argument 1: {takes_value: true, repeats: false, required: true, default: null, choices: []}
  --out: {takes_value: true, repeats: false, required: true, default: null, choices: []}
  --seed: {takes_value: true, repeats: false, required: false, default: null, choices: []}
setup:
  --source: {takes_value: true, repeats: false, required: false, default: null, choices: [official, pypi]}
