package cli

import (
	"runtime"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"
)

const module = "github.com/plumbsim/plumb"

const platform = runtime.GOOS + "/" + runtime.GOARCH

// release is set by the linker, for "make dist VERSION=...".
var release string

// version returns the release, or else the module's version as the Go
// toolchain recorded it, also in a program that imports plumb.
func version() string {
	if release != "" {
		return release
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		modules := append([]*debug.Module{&info.Main}, info.Deps...)
		i := slices.IndexFunc(modules, func(m *debug.Module) bool { return m.Path == module })
		if i >= 0 && modules[i].Version != "" && modules[i].Version != "(devel)" {
			return modules[i].Version
		}
	}
	return "v0.0.0-dev"
}

func (a *app) versionCommand() *cobra.Command {
	command := &cobra.Command{
		Use:               "version",
		Short:             "Print the version",
		Example:           "  plumb version --json",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(*cobra.Command, []string) error {
			if a.json {
				fields := map[string]string{"version": version(), "go": runtime.Version(), "platform": platform}
				return a.printJSON(fields)
			}
			return a.print("plumb " + version() + " (" + runtime.Version() + ", " + platform + ")\n")
		},
	}
	a.addJSONFlag(command)
	return command
}
