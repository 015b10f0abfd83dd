// Package shell writes commands that a person can paste: into a POSIX shell,
// and on Windows into cmd and PowerShell alike.
package shell

import (
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"slices"
	"strings"
)

const programName = "eeb-proxy"

// Command returns the line that runs this program with these arguments. Where cmd and
// PowerShell need different lines, it returns three: cmd's, a note, and PowerShell's.
func Command(args ...string) string {
	if runtime.GOOS == "windows" {
		return windowsLine(windowsProgram(), args)
	}
	return join(programName, args, posixWord)
}

// Other is Command for a program on the PATH.
func Other(program string, args ...string) string {
	if runtime.GOOS == "windows" {
		return windowsLine(program, args)
	}
	return join(program, args, posixWord)
}

func join(line string, args []string, quote func(string) string) string {
	for _, arg := range args {
		line += " " + quote(arg)
	}
	return line
}

var (
	plainForPOSIX = regexp.MustCompile(`^[A-Za-z0-9_./:-]+$`)
	// PowerShell splits a word such as -a.b, so only a flag may begin with a dash.
	plainForWindows = regexp.MustCompile(`^(--?[a-z][a-z0-9-]*|[A-Za-z0-9_./\\][A-Za-z0-9_./\\:-]*)$`)
	// Backslashes are special only in front of a quote, the closing one included.
	beforeQuote  = regexp.MustCompile(`(\\*)("|$)`)
	specialInCmd = regexp.MustCompile(`["%!^&|<>()]`)
	singleQuote  = regexp.MustCompile(`['‘’‚‛]`) // PowerShell takes all of these for one.
	// In double quotes, one of the two shells still acts on these. Windows PowerShell
	// also drops an empty argument, and garbles a last backslash.
	needsTwoLines = regexp.MustCompile("[\"“”„$`%!]|^$|\\\\$")
)

func posixWord(text string) string {
	if plainForPOSIX.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// windowsWord quotes as a Windows program expects it in its command line.
func windowsWord(text string) string {
	if plainForWindows.MatchString(text) {
		return text
	}
	escaped := beforeQuote.ReplaceAllString(text, "$1$1$2")
	return `"` + strings.ReplaceAll(escaped, `"`, `\"`) + `"`
}

func windowsLine(program string, args []string) string {
	words := join("", args, windowsWord)
	inCmd, inPowerShell := windowsWord(program), program
	if inCmd != program { // PowerShell takes a line that begins with a quote for text.
		inPowerShell = "& '" + singleQuote.ReplaceAllString(program, "$0$0") + "'"
	}
	if slices.ContainsFunc(args, func(arg string) bool { return !plainForWindows.MatchString(arg) && needsTwoLines.MatchString(arg) }) {
		// After --%, PowerShell changes nothing but the %NAME% of a variable that exists.
		inCmd, inPowerShell = inCmd+specialInCmd.ReplaceAllString(words, "^$0"), inPowerShell+" --%"+words
	} else {
		inCmd, inPowerShell = inCmd+words, inPowerShell+words
	}
	if inCmd == inPowerShell {
		return inCmd
	}
	return inCmd + "\n    or, in PowerShell:\n  " + inPowerShell
}

// windowsProgram is the bare name only if the PATH leads to this program,
// since PowerShell does not look in the current folder.
func windowsProgram() string {
	self, err := os.Executable()
	if err != nil {
		return programName
	}
	if found, err := exec.LookPath(programName); err == nil && strings.EqualFold(found, self) {
		return programName
	}
	return self
}
