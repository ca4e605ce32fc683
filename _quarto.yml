project:
  type: website
  output-dir: _docs

# The notebooks are stored without outputs, and Quarto runs an .ipynb only if told to.
execute:
  enabled: true
  daemon: false

format:
  html:
    theme: litera
    css: styles.css
    toc: true

website:
  title: alptmr
  description: Label propagation that recovers clean data, labels and graph weights
  search: true
  page-navigation: true
  sidebar:
    style: docked
    collapse-level: 1
    contents:
      - text: Start
        href: index.ipynb
      - section: "Using it"
        contents:
          - tutorials/your_file.ipynb
          - tutorials/five_minutes.ipynb
          - tutorials/your_data.ipynb
          - tutorials/text.ipynb
          - tutorials/photographs.ipynb
          - tutorials/workbench.ipynb
          - tutorials/checking.ipynb
          - tutorials/cleaning.ipynb
          - tutorials/graphs.ipynb
          - tutorials/large.ipynb
      - section: "The course"
        contents:
          - course/propagation.ipynb
          - course/faults.ipynb
          - course/objective.ipynb
          - course/steps.ipynb
          - course/whole.ipynb
          - course/limits.ipynb
          - course/extension.ipynb
          - course/first_guess.ipynb
          - course/local.ipynb
          - course/notation.ipynb
          - tutorials/demos.ipynb
          - tutorials/extending.ipynb
      - section: "Reference"
        contents:
          - reference/choosing.ipynb
          - core/limits.ipynb
          - api.ipynb
          - reference/local_alptmr.ipynb
          - reference/alptmr.ipynb
          - section: "Baselines"
            contents:
              - reference/gfhf.ipynb
              - reference/llgc.ipynb
              - reference/lnp.ipynb
              - reference/slp.ipynb
              - reference/pnlp.ipynb
              - reference/cdlnp.ipynb
              - reference/sparsenp.ipynb
              - reference/projlp.ipynb
              - reference/adaptivenp.ipynb
              - reference/poisson.ipynb
              - reference/poissonmbo.ipynb
          - reference/workbench.ipynb
          - reference/tools.ipynb
          - reference/study.ipynb
          - reference/paper.ipynb
          - reference/local.ipynb
          - reference/core.ipynb
      - section: "Results"
        contents:
          - results/accuracy.ipynb
          - results/everyday.ipynb
          - results/raw.ipynb
          - results/trust.ipynb
          - results/faults.ipynb
          - results/asking.ipynb
          - results/ablation.ipynb
          - results/constants.ipynb
          - results/speed.ipynb
          - results/paper_model.ipynb
          - results/study.ipynb
          - results/study_parts.ipynb
          - results/study_robustness.ipynb
          - results/study_protocol.ipynb
      - section: "In detail"
        contents:
          - section: "The paper"
            contents:
              - paper/objective.ipynb
              - core/penalties.ipynb
              - core/graphs.ipynb
              - paper/data_step.ipynb
              - paper/label_step.ipynb
              - paper/weight_step.ipynb
              - paper/convergence.ipynb
              - core/decision.ipynb
              - core/predictor.ipynb
              - paper/estimator.ipynb
              - paper/printed.ipynb
              - paper/errata.ipynb
          - section: "The extension"
            contents:
              - local/overview.ipynb
              - local/objective.ipynb
              - local/features.ipynb
              - local/view.ipynb
              - local/graph.ipynb
              - local/smoothness.ipynb
              - local/user_graph.ipynb
              - local/views.ipynb
              - local/opinions.ipynb
              - local/trees.ipynb
              - local/ensemble.ipynb
              - local/weighing.ipynb
              - local/label_noise.ipynb
              - local/names.ipynb
              - local/blocks.ipynb
              - local/problem.ipynb
              - local/label_step.ipynb
              - local/graph_steps.ipynb
              - local/shares.ipynb
              - local/calibration.ipynb
              - local/novelty.ipynb
              - local/predictor.ipynb
              - local/sample.ipynb
              - local/questions.ipynb
              - local/guarantee.ipynb
              - local/explanation.ipynb
              - local/estimator.ipynb
              - local/findings.ipynb
          - section: "Baselines"
            contents:
              - baselines/fixed_graph.ipynb
              - baselines/harmonic.ipynb
              - baselines/spreading.ipynb
              - baselines/neighborhood.ipynb
              - baselines/robust.ipynb
              - baselines/adaptive.ipynb
              - baselines/poisson.ipynb
              - baselines/overview.ipynb
          - section: "Running studies"
            contents:
              - study/overview.ipynb
              - study/datasets.ipynb
              - study/splits.ipynb
              - study/runner.ipynb
              - study/records.ipynb
              - study/intervals.ipynb
              - study/study_command.ipynb
      - section: "Internals"
        contents:
          - section: "Solvers"
            contents:
              - core/descent.ipynb
              - core/linalg.ipynb
              - core/simplex.ipynb
              - paper/shortcuts.ipynb
          - section: "Shared by all estimators"
            contents:
              - core/base.ipynb
              - core/space.ipynb
              - core/neighbors.ipynb
              - core/resources.ipynb
              - core/partitions.ipynb
          - section: "Storing a model"
            contents:
              - storage/model_file.ipynb
              - storage/plain.ipynb
              - storage/pickles.ipynb
              - storage/earlier_names.ipynb
          - section: "Labels, tables and graphs"
            contents:
              - core/markers.ipynb
              - core/labels.ipynb
              - core/rows.ipynb
              - tables/frames.ipynb
              - tables/inputs.ipynb
              - tables/cells.ipynb
              - tables/aside.ipynb
              - tables/nested.ipynb
              - tables/columns.ipynb
              - tables/text.ipynb
              - tables/pictures.ipynb
              - tables/fitted.ipynb
              - tables/encoder.ipynb
              - tables/leaks.ipynb
          - section: "Pretrained encoders"
            contents:
              - pretrained/models.ipynb
              - pretrained/networks.ipynb
              - pretrained/cache.ipynb
          - section: "The workbench"
            contents:
              - workbench/overview.ipynb
              - workbench/app.ipynb
              - workbench/keys.ipynb
              - workbench/journal.ipynb
              - workbench/migration.ipynb
              - workbench/ledger.ipynb
              - workbench/learner.ipynb
              - workbench/session.ipynb
              - workbench/results.ipynb
              - workbench/cards.ipynb
              - workbench/pictures.ipynb
              - workbench/offers.ipynb
              - workbench/desk.ipynb
              - workbench/window.ipynb
              - workbench/server.ipynb
              - workbench/report.ipynb
          - section: "Files and the command"
            contents:
              - files/reading.ipynb
              - files/source.ipynb
              - files/grids.ipynb
              - files/decoding.ipynb
              - files/delimited.ipynb
              - files/workbooks.ipynb
              - files/typed.ipynb
              - files/variables.ipynb
              - files/matrices.ipynb
              - files/annotated.ipynb
              - files/edge_lists.ipynb
              - files/writing.ipynb
              - files/own_workbook.ipynb
              - files/pieces.ipynb
              - command/main.ipynb
              - command/flags.ipynb
              - command/console.ipynb
              - command/methods.ipynb
              - command/label.ipynb
              - command/classes.ipynb
              - command/outputs.ipynb
              - command/held_out.ipynb
              - command/check.ipynb
              - command/graph.ipynb
              - command/summary.ipynb
              - command/predict.ipynb
              - command/parts.ipynb
              - command/workbench.ipynb
              - command/evaluate.ipynb
          - section: "Pictures and examples"
            contents:
              - examples.ipynb
              - study/plots.ipynb
              - study/widgets.ipynb
              - course/pictures.ipynb
              - course/playground.ipynb
      - contributing.ipynb
