// Package version tells which build this is.
package version

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

// SandboxVendor is the vendor that our own sandbox names in connector.sds, so that
// production can refuse it.
const SandboxVendor = "EEBSB"

// release is set by the linker in `make dist`.
var release = "0.1.0"

// Number returns the release, such as 0.1.0.
func Number() string { return release }

// Software returns the name and release as KIM headers want them.
func Software() string { return "eeb-proxy;" + release }

// Long also names the commit, if the build recorded it, and the platform.
func Long() string {
	commit := ""
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			switch {
			case setting.Key == "vcs.revision":
				commit = fmt.Sprintf("commit %.12s, ", setting.Value) + commit
			case setting.Key == "vcs.modified" && setting.Value == "true":
				commit += "modified, "
			}
		}
	}
	return fmt.Sprintf("eeb-proxy %s (%s%s, %s/%s)", release, commit, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
