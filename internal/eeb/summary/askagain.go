package summary

import (
	"net/url"
	"strings"

	"eeb-proxy/internal/eeb/draft"
	"eeb-proxy/internal/eeb/journal"
)

// askAgainURL returns a mailto: URL (RFC 6068) for a draft that repeats a request, all but its consent.
// It names the day of treatment, since the link may be used on a later one.
func askAgainURL(request *journal.Entry, requestAddress string) string {
	if requestAddress == "" {
		return ""
	}
	text := draft.PrefilledText(draft.Known{
		PatientNumber: request.PatientNumber, IK: request.InsurerIK, Patient: request.Asked(),
		ServiceDate: request.ServiceDate, Note: plain(strings.Join(request.Notes, "; "), maxValue), // Clients cut long URLs.
	})
	return "mailto:" + strings.ReplaceAll(escape(requestAddress), "%40", "@") + "?subject=eEB-Anfrage&body=" + escape(strings.ReplaceAll(text, "\n", "\r\n"))
}

// escape is url.QueryEscape without its plus for a space, which mail clients would show.
func escape(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }
