name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: write
  id-token: write

jobs:
  release:
    runs-on: ubuntu-latest
    # The binaries need a glibc no newer than this system's.
    container: node:20-bookworm
    steps:
      - uses: actions/checkout@v4
      - run: git config --global --add safe.directory '*'
      - run: apt-get update && apt-get install -y --no-install-recommends cmake g++-aarch64-linux-gnu gh
      - run: test "v$(node -p 'require("./package.json").version')" = "$GITHUB_REF_NAME"
      - run: npm ci && ALL_CASES=1 npm test
      - run: scripts/build-linux.sh
      - run: scripts/check-install.sh
      - run: npm pack --ignore-scripts
      - run: gh release create "$GITHUB_REF_NAME" ringmill-*.tgz --generate-notes
        env:
          GH_TOKEN: ${{ github.token }}
      - run: |
          npm config set "$(npm config get registry | sed 's/^https://'):_authToken" "$NPM_TOKEN"
          npm publish ringmill-*.tgz --provenance
        env:
          NPM_TOKEN: ${{ secrets.NPM_TOKEN }}
