name: Release check

on:
  push:
    tags: ["*"]
  schedule:
    - cron: "17 3 * * 1"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    name: Node ${{ matrix.node }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        node: [20, 26]
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-node@v5
        with:
          node-version: ${{ matrix.node }}
          cache: npm
      # Kafka needs it.
      - uses: actions/setup-java@v5
        with:
          distribution: temurin
          java-version: 17
      # The tests take Redis, librdkafka, Helm and Compose from conda-forge.
      - uses: mamba-org/setup-micromamba@v2
        with:
          init-shell: none
      # Ubuntu allows no mount namespace, which an Alertmanager that is only unpacked would need.
      - run: sudo apt-get update && sudo apt-get install -y prometheus-alertmanager
      - run: npm ci
      - run: npm run release-check
