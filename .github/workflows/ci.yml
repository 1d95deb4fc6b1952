name: CI

# A push to main runs this through deploy.yml.
on:
  pull_request:
  workflow_call:

permissions:
  contents: read

env:
  RUST_VERSION: "1.95"

jobs:
  checks:
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      # Grist's formula engine needs this version.
      - uses: actions/setup-python@v6
        with:
          python-version: "3.11"
      - name: Install Rust
        run: |
          rustup toolchain install "$RUST_VERSION" --profile minimal --component clippy,rustfmt
          rustup default "$RUST_VERSION"
      - uses: Swatinem/rust-cache@v2
      - name: Fetch Discord's description of its API
        env:
          COMMIT: 74fda0fad044407ea280043a03ffc9bc64c4e49e
          SHA256: 8c1d0707ccdf8e380a86dfba04058820a66435c1b69d5ed82e04dd8c0520dd73
        run: |
          file=$RUNNER_TEMP/openapi.json
          curl --silent --show-error --fail --retry 3 --output "$file" \
            "https://raw.githubusercontent.com/discord/discord-api-spec/$COMMIT/specs/openapi.json"
          echo "$SHA256  $file" | sha256sum --check
          echo "DISCORD_OPENAPI=$file" >>"$GITHUB_ENV"
      - run: bash .ci/run

  semver:
    name: the released Rust items
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          fetch-depth: 0
          persist-credentials: false
      - name: Install Rust
        run: |
          rustup toolchain install "$RUST_VERSION" --profile minimal
          rustup default "$RUST_VERSION"
      - uses: Swatinem/rust-cache@v2
      - run: cargo install --locked cargo-semver-checks
      - run: .ci/semver

  grist:
    name: tests on a real Grist
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      # Host networking lets Grist deliver webhooks to the tests. They listen on any free port,
      # and Grist's list of allowed hosts counts the port, hence the wildcard.
      - name: Start Grist
        run: >-
          docker run --detach --name grist --network host
          --env GRIST_HOST=127.0.0.1
          --env GRIST_IN_SERVICE=true
          --env GRIST_TEST_LOGIN=1
          --env GRIST_SANDBOX_FLAVOR=unsandboxed
          --env GRIST_TELEMETRY_LEVEL=off
          --env GRIST_ALLOW_AUTOMATIC_VERSION_CHECKING=false
          --env 'ALLOWED_WEBHOOK_DOMAINS=*'
          gristlabs/grist:1.7.17
      - name: Install Rust
        run: |
          rustup toolchain install "$RUST_VERSION" --profile minimal
          rustup default "$RUST_VERSION"
      - uses: Swatinem/rust-cache@v2
      - name: Create the accounts
        run: .github/scripts/grist-accounts http://127.0.0.1:8484 >>"$GITHUB_ENV"
      - run: cargo test --locked --test chapter
      - if: failure()
        run: docker logs --tail 200 grist
