package mailtext

import (
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/html"

	"eeb-proxy/internal/mail/mimetree"
)

const hidingRule = `(display\s*:\s*none|visibility\s*:\s*hidden|mso-hide\s*:\s*all|(font-size|opacity)\s*:\s*0(px|pt|em|%)?\s*([;!}]|$)|line-through)`

var (
	hidingStyle   = regexp.MustCompile(`(?i)` + hidingRule)
	hidingClass   = regexp.MustCompile(`(?i)\.([\w-]+)\s*\{[^{}]*?` + hidingRule)
	keepsNewlines = regexp.MustCompile(`(?i)white-space\s*:\s*(pre|break-spaces)`)
	htmlSpace     = regexp.MustCompile(`[ \t\r\n]+`)

	// Text that is struck through counts as deleted.
	unseenElements = strings.Fields("head title style script template s strike del")
	blockElements  = strings.Fields("address article center dd div dl dt footer h1 h2 h3 h4 h5 h6 header li ol p pre section table tr ul")
)

// htmlText returns what a reader sees, marked up as in a plain-text mail: a tab
// between table cells, ">" for a quotation and "--" before a signature. A line that a
// paragraph's margin sets apart is indented by a tab.
func htmlText(source string) (string, error) {
	root, err := html.Parse(strings.NewReader(strings.TrimPrefix(source, byteOrderMark)))
	if err != nil {
		return "", mimetree.ErrTooComplex // the parser's only complaint is about depth
	}
	r := renderer{hiddenClasses: map[string]bool{}}
	for n := range root.Descendants() {
		if n.Type == html.TextNode && n.Parent.Data == "style" {
			for _, hiding := range hidingClass.FindAllStringSubmatch(n.Data, -1) {
				r.hiddenClasses[hiding[1]] = true
			}
		}
	}
	r.children(root, false)
	return r.out.String(), nil
}

type renderer struct {
	out           strings.Builder
	hiddenClasses map[string]bool
	lineHasText   bool
	cellHasText   bool
	// breakPending delays the line break of a block until text follows, so that the
	// paragraphs that Outlook puts into table cells do not tear a row apart.
	breakPending bool
	afterMargin  bool
	openCells    int
}

func (r *renderer) children(parent *html.Node, preformatted bool) {
	for n := range parent.ChildNodes() {
		switch {
		case n.Type == html.TextNode && preformatted:
			r.write(n.Data)
		case n.Type == html.TextNode:
			if text := htmlSpace.ReplaceAllString(n.Data, " "); text != " " || r.cellHasText && !r.breakPending {
				r.write(text)
			}
		case n.Type == html.ElementNode && !r.isUnseen(n):
			r.element(n, preformatted || n.Data == "pre" || keepsNewlines.MatchString(attribute(n, "style")))
		}
	}
}

func (r *renderer) element(n *html.Node, preformatted bool) {
	if isSignature(n) {
		r.line(SignatureMark)
	}
	switch {
	case n.Data == "br":
		r.write("\n")
	case n.Data == "hr":
		r.line(rule)
	case n.Data == "blockquote" || slices.Contains(classes(n), "gmail_quote"):
		r.line(">")
	case n.Data == "tr":
		r.endLine()
		r.children(n, preformatted)
		r.endLine()
	case n.Data == "td" || n.Data == "th":
		r.openCells++
		r.children(n, preformatted)
		r.openCells--
		r.out.WriteByte('\t')
		r.lineHasText, r.cellHasText, r.breakPending = true, false, false
	case slices.Contains(blockElements, n.Data):
		// Outlook and web mailers take the margin away, and make each line a paragraph.
		hasMargin := n.Data == "p" && attribute(n, "class") == "" && !strings.Contains(attribute(n, "style"), "margin")
		r.breakPending, r.afterMargin = r.cellHasText, r.afterMargin || hasMargin
		r.children(n, preformatted)
		r.breakPending, r.afterMargin = r.cellHasText, r.afterMargin || hasMargin
	default:
		r.children(n, preformatted)
	}
}

func (r *renderer) write(text string) {
	if r.breakPending {
		r.endLine()
	}
	if r.afterMargin && !r.lineHasText && r.openCells == 0 {
		r.out.WriteByte('\t')
	}
	r.afterMargin = false
	r.out.WriteString(text)
	r.lineHasText = !strings.HasSuffix(text, "\n")
	r.cellHasText = r.lineHasText
}

func (r *renderer) endLine() {
	if r.lineHasText {
		r.out.WriteByte('\n')
	}
	r.lineHasText, r.cellHasText, r.breakPending = false, false, false
}

func (r *renderer) line(text string) {
	r.endLine()
	r.write(text + "\n")
}

func (r *renderer) isUnseen(n *html.Node) bool {
	return slices.Contains(unseenElements, n.Data) || hidingStyle.MatchString(attribute(n, "style")) ||
		slices.ContainsFunc(n.Attr, func(a html.Attribute) bool { return a.Key == "hidden" }) ||
		slices.ContainsFunc(classes(n), func(class string) bool { return r.hiddenClasses[class] })
}

// isSignature knows moz-signature, gmail_signature, AppleMailSignature and
// Outlook's Signature.
func isSignature(n *html.Node) bool {
	return slices.ContainsFunc(append(classes(n), attribute(n, "id")), func(name string) bool {
		name = strings.ToLower(name)
		// Apple Mail leaves this line break behind where text is typed later.
		return strings.HasSuffix(name, "signature") && name != "linebreakatbeginningofsignature"
	})
}

func classes(n *html.Node) []string { return strings.Fields(attribute(n, "class")) }

func attribute(n *html.Node, key string) string {
	for _, a := range n.Attr {
		if a.Key == key {
			return a.Val
		}
	}
	return ""
}
