package submit

import (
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
	errAmbiguousEnd = &Reply{Code: 554, EnhancedCode: smtp.EnhancedCode{5, 6, 0},
		Message: "Nicht gesendet: Die Nachricht hat eine Zeile aus nur einem Punkt und fehlerhafte Zeilenenden (nicht CRLF). " +
			"Sie koennte abgeschnitten ankommen. Bitte entfernen Sie diese Zeile."}
)

var enhancedCode = regexp.MustCompile(`^([245])\.([0-9]{1,3})\.([0-9]{1,3}) `)

func newReply(code int, text string) *Reply {
	reply := &Reply{Code: code, EnhancedCode: smtp.NoEnhancedCode, Message: text}
	if parts := enhancedCode.FindStringSubmatch(text); parts != nil {
		for i, number := range parts[1:] {
			reply.EnhancedCode[i], _ = strconv.Atoi(number)
		}
		reply.Message = strings.ReplaceAll(strings.TrimPrefix(text, parts[0]), "\n"+parts[0], "\n")
	}
	return reply
}
