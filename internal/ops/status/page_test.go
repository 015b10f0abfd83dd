package status

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/health"
)

func TestNamesStayTextAndEvidenceStaysOut(t *testing.T) {
	f := health.Finding{Topic: health.TopicCollecting, Level: health.Warning, Of: lang.Plain(`<img src=x onerror="alert(1)">`), Evidence: lang.Plain("a device's words")}
	page := httptest.NewRecorder()
	Handler(func(context.Context) health.Report {
		return health.Report{Config: &config.Config{}, Findings: []health.Finding{f}}
	}).ServeHTTP(page, httptest.NewRequest(http.MethodGet, "http://localhost/", nil))
	if html := page.Body.String(); strings.Contains(html, "<img") || strings.Count(html, "&lt;img") != 2 || strings.Contains(html, "words") {
		t.Error(html)
	}
}
