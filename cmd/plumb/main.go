// Plumb measures the error that a simulation inherits from the data behind its inputs.
package main

import "github.com/plumbsim/plumb/cmd/cli"

func main() { cli.Main() }
