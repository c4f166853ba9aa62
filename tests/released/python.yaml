functions:
  Run.draws:
    self: {kind: positional_or_keyword, default: required}
    quantity: {kind: positional_or_keyword, default: required}
    group: {kind: positional_or_keyword, default: None}
  advise:
    returns: {kind: positional_or_keyword, default: required}
    probability: {kind: keyword_only, default: '0.75'}
    run: {kind: keyword_only, default: None}
    rivers: {kind: keyword_only, default: None}
    catches: {kind: keyword_only, default: None}
    limit: {kind: keyword_only, default: None}
    limit_at: {kind: keyword_only, default: '''s_star'''}
    curve: {kind: keyword_only, default: None}
    period: {kind: keyword_only, default: None}
    observations: {kind: keyword_only, default: None}
    units: {kind: keyword_only, default: None}
    stock_unit: {kind: keyword_only, default: None}
    depleted: {kind: keyword_only, default: None}
    observations_layout: {kind: keyword_only, default: None}
    river: {kind: keyword_only, default: None}
    counted: {kind: keyword_only, default: None}
    eggs_unit: {kind: keyword_only, default: None}
    cv: {kind: keyword_only, default: None}
    eggs_per_spawner: {kind: keyword_only, default: None}
    window: {kind: keyword_only, default: '5'}
    last_year: {kind: keyword_only, default: None}
    columns: {kind: keyword_only, default: None}
    layout: {kind: keyword_only, default: None}
    rivers_layout: {kind: keyword_only, default: None}
    any_ratio: {kind: keyword_only, default: 'False'}
    force: {kind: keyword_only, default: 'False'}
    seed: {kind: keyword_only, default: '0'}
    out: {kind: keyword_only, default: None}
    plots: {kind: keyword_only, default: 'True'}
  assess:
    estimates: {kind: positional_or_keyword, default: required}
    run: {kind: keyword_only, default: None}
    rivers: {kind: keyword_only, default: None}
    catches: {kind: keyword_only, default: None}
    observations: {kind: keyword_only, default: None}
    units: {kind: keyword_only, default: None}
    stock_unit: {kind: keyword_only, default: None}
    depleted: {kind: keyword_only, default: None}
    observations_layout: {kind: keyword_only, default: None}
    limit: {kind: keyword_only, default: None}
    limit_at: {kind: keyword_only, default: '''s_star'''}
    period: {kind: keyword_only, default: None}
    curve: {kind: keyword_only, default: None}
    river: {kind: keyword_only, default: None}
    counted: {kind: keyword_only, default: None}
    eggs_unit: {kind: keyword_only, default: None}
    cv: {kind: keyword_only, default: None}
    eggs_per_spawner: {kind: keyword_only, default: None}
    window: {kind: keyword_only, default: '5'}
    last_year: {kind: keyword_only, default: None}
    good: {kind: keyword_only, default: '0.8'}
    moderate: {kind: keyword_only, default: '0.6'}
    columns: {kind: keyword_only, default: None}
    layout: {kind: keyword_only, default: None}
    rivers_layout: {kind: keyword_only, default: None}
    any_ratio: {kind: keyword_only, default: 'False'}
    force: {kind: keyword_only, default: 'False'}
    out: {kind: keyword_only, default: None}
    plots: {kind: keyword_only, default: 'True'}
  brood:
    config: {kind: positional_or_keyword, default: required}
  compare:
    config: {kind: positional_only, default: required}
    out: {kind: keyword_only, default: None}
    max_terms: {kind: keyword_only, default: None}
    last_years: {kind: keyword_only, default: None}
    years_only: {kind: keyword_only, default: 'False'}
    jobs: {kind: keyword_only, default: None}
    scheduler: {kind: keyword_only, default: None}
    engine: {kind: keyword_only, default: None}
    seed: {kind: keyword_only, default: None}
    plots: {kind: keyword_only, default: 'True'}
  fit:
    config: {kind: positional_or_keyword, default: required}
    out: {kind: positional_or_keyword, default: None}
    engine: {kind: keyword_only, default: None}
    seed: {kind: keyword_only, default: None}
    plots: {kind: keyword_only, default: 'True'}
  open_run:
    path: {kind: positional_or_keyword, default: required}
  plan:
    run: {kind: positional_or_keyword, default: None}
    rivers: {kind: keyword_only, default: None}
    years: {kind: keyword_only, default: '10'}
    choose: {kind: keyword_only, default: None}
    stocks: {kind: keyword_only, default: None}
    stock_sdlog: {kind: keyword_only, default: '0.6'}
    catches: {kind: keyword_only, default: None}
    observations: {kind: keyword_only, default: None}
    units: {kind: keyword_only, default: None}
    stock_unit: {kind: keyword_only, default: None}
    eggs_per_spawner: {kind: keyword_only, default: None}
    depleted: {kind: keyword_only, default: None}
    observations_layout: {kind: keyword_only, default: None}
    columns: {kind: keyword_only, default: None}
    layout: {kind: keyword_only, default: None}
    curve: {kind: keyword_only, default: None}
    limit_at: {kind: keyword_only, default: '''s_star'''}
    seed: {kind: keyword_only, default: None}
    force: {kind: keyword_only, default: 'False'}
    out: {kind: keyword_only, default: None}
    plots: {kind: keyword_only, default: 'True'}
  predict:
    run: {kind: positional_or_keyword, default: None}
    latitude: {kind: keyword_only, default: None}
    covariates: {kind: keyword_only, default: None}
    area: {kind: keyword_only, default: None}
    rivers: {kind: keyword_only, default: None}
    catches: {kind: keyword_only, default: None}
    observations: {kind: keyword_only, default: None}
    units: {kind: keyword_only, default: None}
    stock_unit: {kind: keyword_only, default: None}
    eggs_per_spawner: {kind: keyword_only, default: None}
    depleted: {kind: keyword_only, default: None}
    observations_layout: {kind: keyword_only, default: None}
    columns: {kind: keyword_only, default: None}
    layout: {kind: keyword_only, default: None}
    quantiles: {kind: keyword_only, default: '(0.025, 0.1, 0.5, 0.9, 0.975)'}
    curve: {kind: keyword_only, default: None}
    limit_at: {kind: keyword_only, default: '''s_star'''}
    period: {kind: keyword_only, default: None}
    force: {kind: keyword_only, default: 'False'}
  project:
    run: {kind: positional_or_keyword, default: required}
    harvest_rate: {kind: keyword_only, default: None}
    catch: {kind: keyword_only, default: None}
    escapement: {kind: keyword_only, default: None}
    error_cv: {kind: keyword_only, default: '0.2'}
    floor: {kind: keyword_only, default: '''25%'''}
    probability: {kind: keyword_only, default: '0.75'}
    years: {kind: keyword_only, default: '30'}
    age: {kind: keyword_only, default: None}
    river: {kind: keyword_only, default: None}
    spawners: {kind: keyword_only, default: None}
    eggs_per_spawner: {kind: keyword_only, default: None}
    limit: {kind: keyword_only, default: None}
    limit_at: {kind: keyword_only, default: '''s_star'''}
    curve: {kind: keyword_only, default: None}
    columns: {kind: keyword_only, default: None}
    layout: {kind: keyword_only, default: None}
    any_ratio: {kind: keyword_only, default: 'False'}
    force: {kind: keyword_only, default: 'False'}
    seed: {kind: keyword_only, default: None}
    out: {kind: keyword_only, default: None}
    plots: {kind: keyword_only, default: 'True'}
  simulate:
    config: {kind: positional_or_keyword, default: required}
    out: {kind: positional_or_keyword, default: required}
    seed: {kind: keyword_only, default: None}
  validate:
    config: {kind: positional_or_keyword, default: required}
classes:
  Advice: {fields: [advice, mixed, risk, hindcast, skill, answer], attributes: [], bases: [object]}
  Assessment: {fields: [grades, years, region, answer], attributes: [], bases: [object]}
  Comparison: {fields: [ranking, river_scores, calibration, answer, converged, path, year_scores, limits], attributes: [], bases: [object]}
  InputError: {fields: [], attributes: [exit_status], bases: [SalmonError, Exception, BaseException, object]}
  Plan: {fields: [ranking, chosen, answer], attributes: [], bases: [object]}
  Projection: {fields: [rules, years, start, answer], attributes: [], bases: [object]}
  Run: {fields: [], attributes: [converged, draws, manifest, model, path, reference_points, summary], bases: [object]}
  SalmonError: {fields: [], attributes: [exit_status], bases: [Exception, BaseException, object]}
  SalmonWarning: {fields: [], attributes: [], bases: [UserWarning, Warning, Exception, BaseException, object]}
