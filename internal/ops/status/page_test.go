package status

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"eeb-proxy/internal/ops/health"
)

func TestNamesStayText(t *testing.T) {
	const name = `<img src=x onerror="alert(1)">`
	page := httptest.NewRecorder()
	Handler(func(context.Context) Report {
		return Report{Mail: []health.Finding{health.NeverOpened(name)}}
	}).ServeHTTP(page, httptest.NewRequest(http.MethodGet, "http://localhost/", nil))
	if html := page.Body.String(); strings.Contains(html, "<img") || strings.Count(html, "&lt;img") != 2 {
		t.Error(html)
	}
}

func TestSeveralPracticesShowTheKonnektorOnceAtItsWorst(t *testing.T) {
	ranking := []health.Level{health.Fine, health.Unknown, health.Stopped}
	for i, first := range ranking {
		for j, second := range ranking {
			var r Report
			r.AddLink(health.Finding{Level: first})
			r.AddLink(health.Finding{Level: second})
			if len(r.Links) != 1 || r.Links[0].Level != ranking[max(i, j)] {
				t.Errorf("%d and %d: %+v", first, second, r.Links)
			}
		}
	}
}
