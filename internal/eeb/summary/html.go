package summary

import (
	_ "embed"
	"html/template"
	"strings"
)

// The page keeps to tables and inline styles, since mail clients drop the rest.
//
//go:embed page.html
var pageSource string

var pageTemplate = template.Must(template.New("page").
	Funcs(template.FuncMap{
		"stepsTitle":   func() string { return stepsTitle },
		"requestTitle": func() string { return requestTitle },
	}).Parse(pageSource))

// HTML returns the summary as a whole document that loads nothing.
func HTML(r Report) string {
	var b strings.Builder
	if err := pageTemplate.Execute(&b, newPage(r)); err != nil {
		// Only a fault in the template leads here, and no mail may be lost to it.
		return "<pre>" + template.HTMLEscapeString(Text(r)) + "</pre>"
	}
	return b.String()
}
