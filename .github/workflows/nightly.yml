name: nightly

on:
  schedule:
    - cron: "17 1 * * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  shard:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        shard: [0, 1, 2, 3]
    steps:
      - uses: actions/checkout@v4
      - run: cargo install --locked --path .
      # A shard exits with 1 or 3 when another holds the witness. The merge gives the verdicts.
      - run: >
          probeq batch corpora --time 1h --seed ${{ github.run_number }} --baseline results/reference
          --shard ${{ matrix.shard }}/${{ strategy.job-total }} --out results/shard
          || [[ $? == [13] ]]
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: shard-${{ matrix.shard }}
          path: results/shard

  merge:
    needs: shard
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - run: cargo install --locked --path .
      - uses: actions/download-artifact@v4
        with:
          pattern: shard-*
          path: results
      - run: probeq merge results/shard-* --out results/nightly
      - if: ${{ !cancelled() }}
        run: cat results/nightly/report.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: nightly
          path: results/nightly
