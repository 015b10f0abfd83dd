// Package status is the German page that answers "does eEB work right now, and if
// not, who must do what?". It shows no patient data and changes nothing.
package status

import (
	"bytes"
	"context"
	_ "embed"
	"html/template"
	"net"
	"net/http"
	"strings"

	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/ops/health"
)

//go:embed page.html
var source string

var page = template.Must(template.New("page").Funcs(template.FuncMap{"look": lookOf}).Parse(source))

// Handler serves the page with what look reports.
func Handler(look func(context.Context) health.Report) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// A web site can point its own name at 127.0.0.1, and the browser would then let it read the page.
		if !config.IsLoopback(hostOf(r)) {
			http.Error(w, "Bitte öffnen Sie diese Seite über 127.0.0.1 oder localhost.", http.StatusForbidden)
			return
		}
		var html bytes.Buffer
		if err := page.Execute(&html, newView(look(r.Context()))); err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.Header().Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'")
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		_, _ = html.WriteTo(w) // The browser may have gone.
	})
}

func hostOf(r *http.Request) string {
	if host, _, err := net.SplitHostPort(r.Host); err == nil {
		return host
	}
	return strings.Trim(r.Host, "[]")
}
