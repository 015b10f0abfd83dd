package service

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"html"
	"io/fs"
	"os"
	"slices"
	"strings"

	system "github.com/kardianos/service"
)

// launchdJob replaces the library's property list, under which launchd would
// kill the proxy before its grace is over.
func launchdJob(c *system.Config, logFile string) string {
	const job = `<?xml version="1.0" encoding="UTF-8"?>
<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">
<plist version="1.0">
<dict>
	<key>Label</key>%s
	<key>ProgramArguments</key><array>%s</array>
	<key>UserName</key>%s
	<key>StandardErrorPath</key>%s
	<key>RunAtLoad</key><true/>
	<key>KeepAlive</key><true/>
	<key>ThrottleInterval</key><integer>%.0f</integer>
	<key>ExitTimeOut</key><integer>%.0f</integer>
	<key>Umask</key><integer>%d</integer>
</dict>
</plist>
`
	return fmt.Sprintf(job, plistStrings(c.Name), plistStrings(c.Executable)+plistStrings(c.Arguments...),
		plistStrings(c.UserName), plistStrings(logFile), restartDelay.Seconds(), stopTimeout.Seconds(), 0o077)
}

// plistStrings also hides braces, since the library reads the job as a template.
func plistStrings(values ...string) string {
	var elements strings.Builder
	for _, value := range values {
		fmt.Fprintf(&elements, "<string>%s</string>", strings.ReplaceAll(html.EscapeString(value), "{", "&#123;"))
	}
	return elements.String()
}

func lookAtLaunchd(ctx context.Context) (State, error) {
	job, err := os.ReadFile("/Library/LaunchDaemons/" + name + ".plist")
	if errors.Is(err, fs.ErrNotExist) {
		return State{}, nil
	} else if err != nil {
		return State{}, err
	}
	printed, _ := runTool(ctx, "launchctl", "print", "system/"+name) // It fails for a job that is stopped.
	state, err := readJob(job, printed)
	return state, errors.Join(err, ctx.Err())
}

// readJob reads what launchdJob wrote, and what launchctl printed about it.
func readJob(job []byte, printed string) (State, error) {
	var plist struct {
		Dict struct {
			Entries []struct {
				Text    string   `xml:",chardata"`
				Strings []string `xml:"string"`
			} `xml:",any"`
		} `xml:"dict"`
	}
	err := xml.Unmarshal(job, &plist)
	state := State{Installed: true, Automatic: true, Running: strings.Contains(printed, "\n\tpid = ")}
	for pair := range slices.Chunk(plist.Dict.Entries, 2) {
		switch key, value := pair[0], pair[len(pair)-1]; key.Text {
		case "ProgramArguments":
			state.ConfigFile = configArgument(value.Strings)
		case "UserName":
			state.User = value.Text
		}
	}
	return state, err
}
