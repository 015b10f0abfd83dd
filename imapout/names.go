package imapout

import (
	"encoding/base64"
	"regexp"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

const errBadName rejection = "NO [CANNOT] Der Ordnername ist falsch codiert (modified UTF-7, in dem & als &- steht)."

var (
	folderCommands = []string{
		"SELECT", "EXAMINE", "CREATE", "DELETE", "RENAME", "SUBSCRIBE", "UNSUBSCRIBE", "LIST", "LSUB", "STATUS",
		"APPEND", "COPY", "UID COPY", "MOVE", "UID MOVE",
	}
	upToFirstArgument = regexp.MustCompile(`^\S+ \S+ (` + quotedString.String() + `|\S+)`)
)

// rewriteNames keeps from imapserver the folder names that it cannot decode, and would answer with BAD.
// As in Dovecot, such a name ends in NO, and in a pattern it stands for itself.
func (c *conn) rewriteNames() (string, error) {
	command := c.command
	if c.utf8Names { // imapserver takes an ampersand for the start of modified UTF-7 all the same; see also review.
		command.text = command.replaceInNames(func(names string) string { return strings.ReplaceAll(names, "&", "&-") })
	}
	switch mended := command.replaceInNames(mendNames); {
	case mended == command.text || c.mailbox == nil || command.name == "LIST" || command.name == "LSUB":
		return mended, nil
	case command.name == "SELECT" || command.name == "EXAMINE":
		// When these fail, they still close the open folder. No folder can have this name.
		c.command.outcome = string(errBadName)
		return command.tag + ` EXAMINE "*"`, nil
	default:
		return "", errBadName
	}
}

// replaceInNames changes the part of a command that holds folder names.
func (c command) replaceInNames(replace func(string) string) string {
	start, end := len(c.tag), len(c.text)
	if c.name == "APPEND" { // its keywords are not names
		end = max(start, len(upToFirstArgument.FindString(c.text)))
	}
	return c.text[:start] + replace(c.text[start:end]) + c.text[end:]
}

var (
	// shift is an ampersand with the encoded runs that it begins, if any. Two runs in a row are not allowed.
	shift       = regexp.MustCompile(`(?:&[A-Za-z0-9+,]+-)+|&-?`)
	shiftDigits = base64.NewEncoding("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+,").WithPadding(base64.NoPadding)
)

// mendNames changes only what is neither modified UTF-7 (RFC 3501, 5.1.3) nor UTF-8 without controls.
func mendNames(names string) string {
	names = strings.Map(func(r rune) rune {
		if r < ' ' || r == 0x7f {
			return utf8.RuneError
		}
		return r
	}, names)
	return shift.ReplaceAllStringFunc(names, func(run string) string {
		if digits, closed := strings.CutSuffix(run[1:], "-"); closed && isShiftedText(digits) {
			return run
		}
		return strings.ReplaceAll(run, "&", "&-")
	})
}

// isShiftedText reports whether the digits are UTF-16 without printable ASCII.
func isShiftedText(digits string) bool {
	raw, err := shiftDigits.DecodeString(digits)
	if err != nil || len(raw)%2 != 0 {
		return false
	}
	var units []uint16
	for pair := range slices.Chunk(raw, 2) {
		units = append(units, uint16(pair[0])<<8|uint16(pair[1]))
	}
	text := utf16.Decode(units)
	return slices.Equal(utf16.Encode(text), units) && !slices.ContainsFunc(text, func(r rune) bool { return ' ' <= r && r <= '~' })
}
