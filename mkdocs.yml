site_name: blockdai
site_dir: build/site
strict: true
use_directory_urls: false  # so that the site can be read from disk
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions: [tables, pymdownx.highlight, pymdownx.superfences]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_options: {warn_missing_types: false}
            filters: ["!^_"]
            members_order: __all__
            heading_level: 2
            separate_signature: true
            show_root_toc_entry: false
            show_source: false

nav:
  - index.md
  - install.md
  - Guides: [guides/diagnose.md, guides/images.md, guides/decode.md, guides/count.md, guides/optimise.md, guides/physics.md, guides/fit.md, guides/crf.md, guides/choose-m.md, guides/own-algorithm.md]
  - How it works: [concepts.md, methods/infer.md, methods/clustering.md, methods/lc-gbp.md, methods/mps.md, methods/sampling.md, methods/search.md, methods/beam.md, methods/windows.md, methods/best.md]
  - Reference: [api.md, reference.md, algorithms.md, structured.md, command-line.md, formats.md, limits.md, cpp.md]
  - Measured: [benchmarks.md, benchmarks/accuracy.md, benchmarks/optimisation.md, benchmarks/decoding.md, benchmarks/networks.md, benchmarks/engines.md, benchmarks/blocks.md, paper.md]
  - architecture.md
