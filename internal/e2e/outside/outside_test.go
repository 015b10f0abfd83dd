// Package outside tests what another Go module can do with the top-level packages.
package outside

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/transform"
)

// build compiles testdata/main.go as a module beside ours, without the network. That module
// lists all our requirements, so Go needs no go.mod file beyond those that built this test.
func build(t *testing.T) (program string) {
	t.Helper()
	dir, root := t.TempDir(), testenv.Root(t)
	for _, path := range []string{"testdata/main.go", filepath.Join(root, "go.mod"), filepath.Join(root, "go.sum")} {
		content, err := os.ReadFile(path)
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, filepath.Base(path)), content, 0o600)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("GOPROXY", "off")
	program = filepath.Join(dir, "outside.exe")
	for _, args := range [][]string{
		{"mod", "edit", "-module=outside", "-require=eeb-proxy@v0.0.0", "-replace=eeb-proxy=" + root},
		{"build", "-o", program, "."},
	} {
		if result := e2e.Run(t, dir, "", "go", args...); result.Code != 0 {
			t.Fatalf("go %s: %s", args[0], result.Stderr)
		}
	}
	return program
}

func TestAnotherModuleTurnsADraftIntoARequest(t *testing.T) {
	program, network := build(t), e2e.Sandbox(t, sandbox.Options{})
	ask := func(insurer string) e2e.Result {
		draft := fmt.Sprintf("Subject: eEB\r\n\r\nKasse: %s\r\nKVNR: Z123456011\r\nEinwilligung: ja\r\n", insurer)
		return e2e.Run(t, "", draft, program, network.Konnektor.URL(), network.VZD.URL())
	}

	result := ask("TK")
	if result.Code != 0 || !strings.HasPrefix(result.Stderr, "open ") || !strings.Contains(result.Stderr, "Z123456011") {
		t.Fatalf("an unconfirmed request must stay in the program's journal: %+v", result)
	}
	request := []byte(result.Stdout)
	if software := transform.HeaderOf(request).Get("X-KIM-Sendersystem").Text(); !strings.HasPrefix(software, "eeb-proxy;") {
		t.Errorf("X-KIM-Sendersystem is %q", software)
	}
	answer, err := transform.Setup{}.Inspect(t.Context(), network.Responders[sandbox.Insurers[0].Address](request))
	if err != nil || answer.Facts.Kind != "certificate" || answer.Facts.Patient.KVNR != "Z123456011" {
		t.Errorf("the insurer answered with %+v, %v", answer.Facts, err)
	}

	if result := ask("Hauskasse"); result.Code == 0 || !strings.Contains(result.Stderr, "Bitte nennen Sie die Kasse.") {
		t.Errorf("the program's own directory was not heard: %+v", result)
	}
}
