# A nightly job on GitHub Actions for the repository of an optimiser. Put it in .github/workflows,
# set the variable PROBEQ_REPOSITORY to probeq's git address, and change ./optimiser to your command.
name: fuzz

on:
  schedule:
    - cron: "43 2 * * *"
  workflow_dispatch:

permissions:
  contents: read

jobs:
  fuzz:
    runs-on: ubuntu-latest
    timeout-minutes: 75
    strategy:
      fail-fast: false
      matrix:
        shard: [0, 1, 2, 3]
    steps:
      - uses: actions/checkout@v7
      - run: cargo install --locked --git "${{ vars.PROBEQ_REPOSITORY }}" probeq
      # Commit what appears in tests/failures, and each later night tries it first.
      - run: >
          probeq fuzz --time 1h --keep-going --seed ${{ github.run_number }}
          --shard ${{ matrix.shard }}/${{ strategy.job-total }}
          --save tests/failures --junit fuzz.xml -- ./optimiser
      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: fuzz-${{ matrix.shard }}
          path: |
            fuzz.xml
            tests/failures
