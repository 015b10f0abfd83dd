package kimsim

import (
	"crypto/rand"
	"fmt"
	"strings"
	"time"

	"eeb-proxy/internal/mail/rawmail"
)

// successHeaders say that a mail was decrypted and is intact.
const successHeaders = "X-KIM-DecryptionResult: 00\r\nX-KIM-IntegrityCheckResult: 01\r\n"

// accept does the providers' part. A recipient that is neither an account nor a
// responder lives elsewhere in the test environment and stays silent.
func (s *Server) accept(sender *mailbox, submission Submission, bounce bool) {
	for i, to := range submission.To {
		switch notify := submission.Notify[i]; {
		case !bounce:
			if strings.Contains(notify, "SUCCESS") {
				s.put(sender, report(submission, to, delivered))
			}
			s.forward(sender, to, submission.Data)
		case notify == "" || strings.Contains(notify, "FAILURE"):
			s.put(sender, report(submission, to, failed))
		}
	}
	// Last, so that whoever sees it in Sent also finds what it led to.
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sent = append(s.sent, submission)
}

func (s *Server) forward(sender *mailbox, to string, mail []byte) {
	s.mu.Lock()
	if box := s.recipient(to, sender); box != nil {
		box.add(message{results: successHeaders, content: mail})
	}
	s.mu.Unlock()
	if respond := s.responders[strings.ToLower(to)]; respond != nil {
		if answer := respond(mail); answer != nil {
			s.put(sender, message{results: successHeaders, content: answer})
		}
	}
}

func (s *Server) put(box *mailbox, mail message) {
	s.mu.Lock()
	defer s.mu.Unlock()
	box.add(mail)
}

// outcome is what a delivery report says.
type outcome struct{ subject, action, status string }

var (
	delivered = outcome{"Die Nachricht wurde zugestellt", "delivered", "2.0.0"}
	failed    = outcome{"Die Nachricht konnte nicht zugestellt werden", "failed", "5.1.1"}
)

// report is a DSN (RFC 3464). The provider writes it, so it can return only the
// outer header.
func report(submission Submission, to string, result outcome) message {
	const provider = "fachdienst" + testDomain
	header := fmt.Sprintf("Date: %s\r\nFrom: MAILER-DAEMON@%s\r\nTo: %s\r\nSubject: %s\r\nMessage-ID: <%s@%[2]s>\r\n",
		time.Now().Format(time.RFC1123Z), provider, submission.From, result.subject, rand.Text())
	header += "Auto-Submitted: auto-replied\r\n"
	if id := rawmail.HeaderOf(submission.Data).Get("Message-ID").Value(); id != "" {
		header += "In-Reply-To: " + id + "\r\n"
	}
	status := "Reporting-MTA: dns; " + provider + "\r\n"
	if submission.EnvelopeID != "" {
		status += "Original-Envelope-Id: " + submission.EnvelopeID + "\r\n"
	}
	status += fmt.Sprintf("\r\nFinal-Recipient: rfc822; %s\r\nAction: %s\r\nStatus: %s\r\n", to, result.action, result.status)
	return message{unencrypted: true, content: compose(header, "multipart/report; report-type=delivery-status", rand.Text(),
		part{plainText, result.subject + ": " + to + "\r\n"},
		part{"message/delivery-status", status},
		part{"text/rfc822-headers", outerHeader(message{content: submission.Data})},
	)}
}
