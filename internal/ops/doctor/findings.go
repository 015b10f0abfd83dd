package doctor

import (
	"errors"
	"io/fs"
	"path/filepath"
	"time"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/handover"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/health"
	"eeb-proxy/internal/store"
)

const folderTimeout = 10 * time.Second

func checkOf(f health.Finding) Check {
	status := Failed
	switch f.Level {
	case health.Fine:
		status = OK
	case health.Warning:
		status = Warning
	}
	return Check{Name: string(f.Topic), Subject: f.Subject, Status: status, Detail: f.Detail, Remedy: f.Remedy}
}

// checksOf leaves out what could not be checked. Another check names the cause.
func checksOf(findings ...health.Finding) (checks []Check) {
	for _, f := range findings {
		if f.Level != health.Unknown {
			checks = append(checks, checkOf(f))
		}
	}
	return checks
}

// checkStored looks at the disk, and into the store unless checkStore has a reason why not.
func checkStored(c *config.Config, running bool) []Check {
	findings := []health.Finding{health.Disk(spaceFor(string(c.DataDir)))}
	var backlogs []handover.Backlog
	if s, err := store.OpenReadOnly(string(c.DataDir)); err == nil {
		defer s.Close()
		findings = append(findings, health.Files(s.DamagedFiles()))
		if s.CheckFormat() == nil { // An older program has not recorded how collecting fares.
			findings = append(findings, health.MailFindings(c, s, running)...)
		}
		if backlogs, err = handover.Backlogs(s, c.HandoverFolders()); err != nil {
			findings = append(findings, health.StoreUnreadable(err))
		}
	}
	return append(checksOf(findings...), sideBySide(health.Routes(c, backlogs), checkRoute)...)
}

// checkRoute gives up on a share that hangs, and leaves that call behind.
func checkRoute(route health.Route) []Check {
	result := make(chan error, 1)
	go func(folder string) { result <- handover.CheckFolder(folder) }(route.Folder)
	select {
	case route.FolderError = <-result:
	case <-time.After(folderTimeout):
		route.FolderError = errors.New("the folder does not answer")
	}
	return checksOf(health.Handover(route, time.Now()))
}

// spaceFor also works for a folder that is yet to be made.
func spaceFor(dir string) (disk.Space, error) {
	space, err := disk.SpaceAt(dir)
	if parent := filepath.Dir(dir); errors.Is(err, fs.ErrNotExist) && parent != dir {
		return spaceFor(parent)
	}
	return space, err
}
