// Shop is plumb with a model and two stages of its own.
package main

import "github.com/plumbsim/plumb/cmd/cli"

func main() { cli.Main(shopModel, exceedStage, sweepStage) }
