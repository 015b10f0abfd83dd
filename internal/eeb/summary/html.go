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

var pageTemplate = template.Must(template.New("page").Funcs(titles).Parse(pageSource))

// titles gives the templates the words that they share with the text and the PDF.
var titles = template.FuncMap{
	"stepsTitle":    func() string { return stepsTitle },
	"requestTitle":  func() string { return requestTitle },
	"remarksTitle":  func() string { return remarksTitle },
	"askAgainTitle": func() string { return askAgainTitle },
	"askAgainHelp":  func() string { return askAgainHelp },
}

// HTML returns the summary as a whole document that loads nothing.
func HTML(r Report) string { return newPage(r).html() }

func (p page) html() string { return fillIn(pageTemplate, p) }

func fillIn(t *template.Template, content interface{ text() string }) string {
	var b strings.Builder
	if err := t.Execute(&b, content); err != nil {
		// Only a fault in the template leads here, and no mail may be lost to it.
		return "<pre>" + template.HTMLEscapeString(content.text()) + "</pre>"
	}
	return b.String()
}
