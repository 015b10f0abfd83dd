package summary

import (
	"bytes"
	"strconv"

	"eeb-proxy/internal/base/civil"
)

// The page in millimetres.
const (
	paperWidth, paperHeight = 210, 297
	paperMargin             = 18
	bodyWidth               = paperWidth - 2*paperMargin
	columnGap               = 6
)

// The colours of page.html.
const (
	black = "#111111"
	grey  = "#444444"
	faint = "#dddddd"
)

// PDF returns the summary as one A4 page. A full page gets smaller type, and one
// that is still too full gets longer paper, so that nothing is left out.
func PDF(r Report) ([]byte, error) {
	p := newPage(r)
	c, err := newCanvas()
	if err != nil {
		return nil, err
	}
	var height float64
	for _, c.scale = range []float64{1, 0.9, 0.8, 0.7} {
		if height = c.measure(func() { c.draw(p) }) + 2*paperMargin; height <= paperHeight {
			break
		}
	}
	c.pdf.SetTitle(p.Title, true)
	c.pdf.SetCreationDate(r.CheckedAt.In(civil.Berlin))
	c.begin(max(height, paperHeight))
	c.draw(p)
	var out bytes.Buffer
	if err := c.pdf.Output(&out); err != nil {
		return nil, err
	}
	return out.Bytes(), nil
}

// draw follows page.html. It leaves out AskAgain and Closing, which are of use only in a mail.
func (c *canvas) draw(p page) {
	body := span{paperMargin, bodyWidth}
	normal, strong := font{10, false, black}, font{10, true, black}
	c.text(body, font{10, false, grey}, p.Title)
	c.text(body, strong, p.Banner)
	c.skip(2)
	c.verdict(body, p.Verdict)
	for _, warning := range p.Warnings {
		c.skip(1.5)
		c.box(body, careful, 1, func(inside span) { c.labelled(inside, 19, strong, "Warnung:", normal, warning) })
	}
	for _, line := range p.Lead {
		c.skip(1.5)
		c.text(body, strong, line)
	}
	c.columns(body, p.Sections)
	if len(p.Steps) > 0 {
		c.heading(body, stepsTitle)
	}
	for i, step := range p.Steps {
		c.labelled(body, 6, normal, strconv.Itoa(i+1)+".", normal, step)
	}
	if len(p.Request) > 0 {
		c.section(body, section{requestTitle, p.Request})
	}
	if len(p.Remarks) > 0 {
		c.heading(body, remarksTitle)
	}
	for _, line := range p.Remarks {
		c.text(body, normal, line)
	}
	if p.Quote.Text != "" {
		c.heading(body, p.Quote.Title)
		c.text(body, font{10, false, grey}, "„"+p.Quote.Text+"“")
	}
	c.skip(2)
	for _, note := range p.Notes {
		c.skip(1)
		c.labelled(body, 17, strong, "Hinweis:", normal, note)
	}
	c.skip(3)
	c.rule(body, 0.2, black)
	for _, line := range p.Footer {
		c.text(body, font{8, false, grey}, line)
	}
	if c.numbered {
		c.text(body, font{8, false, grey}, "[U+…] steht für ein Zeichen, das sich hier nicht drucken lässt. Die Nachricht im Posteingang zeigt es.")
	}
}

func (c *canvas) verdict(at span, v verdict) {
	c.box(at, v.Look, 3, func(inside span) {
		c.text(inside, font{18, true, v.Look.Ink}, v.Word)
		c.text(inside, font{11, false, black}, v.Line)
	})
}

func (c *canvas) columns(at span, sections []section) {
	var columns []func()
	for i, s := range sections {
		width := (at.width+columnGap)/float64(len(sections)) - columnGap
		columns = append(columns, func() { c.section(span{at.left + float64(i)*(width+columnGap), width}, s) })
	}
	c.sideBySide(columns...)
}

func (c *canvas) section(at span, s section) {
	c.heading(at, s.Title)
	for _, r := range s.Rows {
		c.labelled(at, 32, font{9.5, false, grey}, r.Label, font{9.5, r.Main, black}, r.Value)
		c.rule(at, 0.15, faint)
	}
}

func (c *canvas) heading(at span, title string) {
	c.skip(5)
	c.text(at, font{12, true, black}, title)
	c.rule(at, 0.5, black)
}

// labelled writes text with a label that hangs to its left.
func (c *canvas) labelled(at span, indent float64, labelFont font, label string, textFont font, text string) {
	indent *= c.scale
	c.sideBySide(
		func() { c.text(span{at.left, indent}, labelFont, label) },
		func() { c.text(span{at.left + indent, at.width - indent}, textFont, text) },
	)
}
