package main

import (
	"bytes"
	"fmt"
	"html"
	"path"
	"slices"
	"strings"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	"github.com/yuin/goldmark/parser"
	"github.com/yuin/goldmark/text"
)

// germanPages are linked in the Start menu. The others come along because these link to them.
var germanPages = []string{"docs/anleitung.md", "docs/betrieb.md", "docs/windows.md"}

const pageFrame = `<!DOCTYPE html>
<html lang="%s">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>%s</title>
<style>
body { font: 16px/1.5 "Segoe UI", sans-serif; max-width: 52em; margin: 2em auto; padding: 0 1em }
code, pre { font-family: Consolas, monospace; background: #f2f2f2 }
pre { padding: .6em; white-space: pre-wrap; overflow-wrap: anywhere }
table { border-collapse: collapse }
th, td { border: 1px solid #bbb; padding: .3em .6em; text-align: left; vertical-align: top }
img { max-width: 100%% }
</style>
%s</html>
`

var markdown = goldmark.New(
	goldmark.WithExtensions(extension.Table, extension.TaskList),
	goldmark.WithParserOptions(parser.WithAutoHeadingID()),
)

// htmlPages renders the pages of docs/ into html/, since Windows has nothing that opens Markdown.
func htmlPages(manual []file) (pages []file, err error) {
	for _, f := range manual {
		if path.Dir(f.name) != "docs" || path.Ext(f.name) != ".md" {
			continue
		}
		document := markdown.Parser().Parse(text.NewReader(f.data))
		var body bytes.Buffer
		if err = ast.Walk(document, relink); err == nil {
			err = markdown.Renderer().Render(&body, f.data, document)
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", f.name, err)
		}
		language := "en"
		if slices.Contains(germanPages, f.name) {
			language = "de"
		}
		title, _, _ := strings.Cut(strings.TrimPrefix(string(f.data), "# "), "\n")
		pages = append(pages, file{
			name: "html/" + htmlTarget(path.Base(f.name)),
			data: fmt.Appendf(nil, pageFrame, language, html.EscapeString(title), &body),
		})
	}
	return pages, nil
}

func relink(node ast.Node, entering bool) (ast.WalkStatus, error) {
	if link, ok := node.(*ast.Link); ok && entering {
		link.Destination = []byte(htmlTarget(string(link.Destination)))
	} else if image, ok := node.(*ast.Image); ok && entering {
		image.Destination = []byte(htmlTarget(string(image.Destination)))
	}
	return ast.WalkContinue, nil
}

// htmlTarget turns a link from docs/ into one from html/.
func htmlTarget(link string) string {
	name, _, _ := strings.Cut(link, "#")
	switch {
	case name == "", strings.Contains(name, ":"):
		return link
	case path.Dir(name) == "." && path.Ext(name) == ".md":
		return strings.TrimSuffix(name, ".md") + ".html" + link[len(name):]
	default:
		return path.Join("../docs", link)
	}
}
