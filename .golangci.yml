version: "2"

linters:
  default: standard
  enable: [copyloopvar, errorlint, gocritic, intrange, lll, misspell, nilerr, revive, unconvert, unparam, usetesting]
  settings:
    errcheck:
      exclude-functions:
        - (*os.File).Close # files are opened only to be read; writing goes through os.WriteFile
    lll:
      line-length: 120
      tab-width: 4
    misspell:
      locale: US
  exclusions:
    rules:
      - linters: [lll]
        source: '`plumb:"' # a struct tag cannot be broken

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/plumbsim/plumb]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
