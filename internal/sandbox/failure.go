package sandbox

import (
	"fmt"
	"slices"
	"strings"

	"eeb-proxy/internal/sandbox/kimsim"
	"eeb-proxy/internal/sandbox/konnektorsim"
)

// Healthy is the name that ends all failures.
const Healthy = "healthy"

// Failures lists the names that Fail takes.
func Failures() []string {
	names := []string{Healthy, "vzd-down"}
	for _, failure := range konnektorsim.Failures {
		names = append(names, "konnektor-"+string(failure))
	}
	for _, failure := range kimsim.Failures {
		names = append(names, "kim-"+string(failure))
	}
	return names
}

// Fail makes one part fail in the named way, until that part is told otherwise.
func (s *Sandbox) Fail(name string) error {
	if !slices.Contains(Failures(), name) {
		return fmt.Errorf("unknown failure %q: choose from %s", name, strings.Join(Failures(), ", "))
	}
	switch part, failure, _ := strings.Cut(name, "-"); part {
	case "konnektor":
		s.Konnektor.Fail(konnektorsim.Failure(failure))
	case "kim":
		s.KIM.Fail(kimsim.Failure(failure))
	case "vzd":
		s.VZD.SetDown(true)
	default:
		s.Konnektor.Fail(konnektorsim.Healthy)
		s.KIM.Fail(kimsim.Healthy)
		s.VZD.SetDown(false)
	}
	return nil
}
