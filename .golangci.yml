version: "2"

linters:
  default: standard
  enable: [copyloopvar, errorlint, gocritic, intrange, misspell, nilerr, revive, unconvert, unparam, usetesting]
  settings:
    errcheck:
      exclude-functions:
        - (*os.File).Close # files are opened only to be read; writing goes through os.WriteFile
    misspell:
      locale: US

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/plumbsim/plumb]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
