package submit

import (
	"bufio"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/emersion/go-smtp"
)

// Reply is an SMTP reply, good or bad, in the form that go-smtp's server passes on.
type Reply = smtp.SMTPError

var (
	errLineBreak = &Reply{Code: 501, EnhancedCode: smtp.EnhancedCode{5, 5, 2},
		Message: "Eine Adresse enthaelt ein Steuerzeichen. Bitte tippen Sie die Adresse neu."}
	errNUL = &Reply{Code: 501, EnhancedCode: smtp.EnhancedCode{5, 5, 2},
		Message: "Benutzername oder Passwort enthalten ein Steuerzeichen (NUL). Bitte tippen Sie beide neu."}
	errAmbiguousEnd = &Reply{Code: 554, EnhancedCode: smtp.EnhancedCode{5, 6, 0},
		Message: "Nicht gesendet: Die Nachricht hat eine Zeile aus nur einem Punkt und fehlerhafte Zeilenenden (nicht CRLF). " +
			"Sie koennte abgeschnitten ankommen. Bitte entfernen Sie diese Zeile."}
)

var (
	// replyLine allows a code alone, which net/textproto does not (RFC 5321 section 4.2).
	replyLine    = regexp.MustCompile(`^([2-5][0-9][0-9])(?:([ -])(.*?))?\r*\n$`)
	enhancedCode = regexp.MustCompile(`^([245])\.([0-9]{1,3})\.([0-9]{1,3}) `)
)

func parseReply(r *bufio.Reader) (*Reply, error) {
	var code string
	var lines []string
	for {
		line, err := r.ReadString('\n')
		if err != nil {
			return nil, fmt.Errorf("reading the SMTP reply: %w", err)
		}
		parts := replyLine.FindStringSubmatch(line)
		if parts == nil || code != "" && parts[1] != code {
			return nil, errors.New("the reply is not SMTP") // Its text might repeat a login or a mail.
		}
		code, lines = parts[1], append(lines, parts[3])
		if parts[2] != "-" {
			return newReply(code, strings.Join(lines, "\n")), nil
		}
	}
}

func newReply(code, text string) *Reply {
	reply := &Reply{EnhancedCode: smtp.NoEnhancedCode, Message: text}
	reply.Code, _ = strconv.Atoi(code)
	if parts := enhancedCode.FindStringSubmatch(text); parts != nil {
		for i, number := range parts[1:] {
			reply.EnhancedCode[i], _ = strconv.Atoi(number)
		}
		reply.Message = strings.ReplaceAll(strings.TrimPrefix(text, parts[0]), "\n"+parts[0], "\n")
	}
	return reply
}
