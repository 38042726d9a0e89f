site_name: jaxga
theme:
  name: readthedocs
  highlightjs: false
markdown_extensions: [tables, toc]
validation:
  omitted_files: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_source: false
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}
            show_root_toc_entry: false
            merge_init_into_class: false
            filters:
              - "!^_"
              - "!^(prepared|pinned|anonymous|calling|relayed|built_in|reported_violation|numeric|minimizes|value_dtype|positions|double|title|within|grid|fingerprint|unified|directions|value_shape|objective_names|ranked|is_constrained|is_whole|is_unordered)$"
              - "!^(mask|blend|in_simplex|sources|spared|weights|brood|champions|climb|search|shortfall)$"
              - "!^(best_move|evaluations_per_scan|searches|turns|codes|words|adaptation|tally)$"
nav:
  - index.md
  - solve.md
  - moving.md
  - many.md
  - choosing.md
  - algorithms.md
  - operators.md
  - problems.md
  - files.md
  - sweeps.md
  - tuning.md
  - control.md
  - results.md
  - command-line.md
  - studies.md
  - extending.md
  - api.md
  - Measurements: [contest.md, performance.md, tours.md, solving.md, continuous.md, baselines.md, fronts.md, niching.md, islands.md, racing.md, randomness.md, accelerators.md]
  - Replication:
      - replication/index.md
      - replication/dcga.md
      - replication/ddcga.md
      - replication/lcsb.md
      - replication/cxo.md
      - replication/rcma.md
  - architecture.md
