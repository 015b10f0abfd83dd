package fhir

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/beevik/etree"
)

// shape is what a profile allows an element to be.
type shape struct {
	name     string
	slice    func(node) bool // picks among elements of one name; nil takes all
	label    string          // names the slice in messages
	min, max int
	value    func(string) bool // nil for an element that has no value
	children []shape           // in the order that FHIR prescribes
}

// one is an element that occurs exactly once.
func one(name string, children ...shape) shape {
	return shape{name: name, min: 1, max: 1, children: children}
}

// leaf is a primitive that occurs exactly once.
func leaf(name string, value func(string) bool, children ...shape) shape {
	s := one(name, children...)
	s.value = value
	return s
}

func fixed(name string, values ...string) shape {
	return leaf(name, func(v string) bool { return slices.Contains(values, v) })
}

func text(name string, limit int, children ...shape) shape {
	return leaf(name, func(v string) bool { return textProblem(v, limit).IsZero() && length(v) <= limit }, children...)
}

func matching(name, pattern string) shape {
	return leaf(name, regexp.MustCompile(`^(?:`+pattern+`)$`).MatchString)
}

func extension(url string, value shape) shape {
	s := one("extension", value)
	s.slice = func(n node) bool { return n.attribute("url") == url }
	s.label = url[strings.LastIndexByte(url, '/')+1:]
	return s
}

func (s shape) times(least, most int) shape {
	s.min, s.max = least, most
	return s
}

func (s shape) optional() shape { return s.times(0, s.max) }

// keyed restricts a shape to the elements whose child key has the given value.
func (s shape) keyed(key, value, label string) shape {
	s.slice = func(n node) bool { return n.value(key) == value }
	s.label = label
	return s
}

func (s shape) fits(element *etree.Element) bool {
	return element.Tag == s.name && element.NamespaceURI() == namespace && (s.slice == nil || s.slice(node{element}))
}

// below returns the path for messages, which starts anew at each resource.
func (s shape) below(path string) string {
	switch {
	case strings.HasSuffix(path, ".resource"):
		return s.name
	case s.label != "":
		return path + "." + s.name + "(" + s.label + ")"
	default:
		return path + "." + s.name
	}
}

// problems collects German sentences about a bundle.
type problems []string

const (
	// maxProblems keeps a refusal short enough for one SMTP reply.
	maxProblems = 12
	// maxQuoted bounds what a problem repeats of the bundle.
	maxQuoted = 40
)

func (p *problems) add(format string, args ...any) {
	if problem := fmt.Sprintf(format, args...); len(*p) < maxProblems && !slices.Contains(*p, problem) {
		*p = append(*p, problem)
	}
}

// check compares an element, and all below it, with the shape.
func (s shape) check(n node, path string, found *problems) {
	s.checkContent(n, path, found)
	counts, position := make([]int, len(s.children)), 0
	for element := range n.ChildElementsSeq() {
		i := slices.IndexFunc(s.children, func(child shape) bool { return child.fits(element) })
		if i < 0 {
			found.add("%s.%.*s ist in einer eEB-Anfrage so nicht vorgesehen.", path, maxQuoted, element.Tag)
			continue
		}
		child := s.children[i]
		if i < position && s.children[position].name != child.name {
			found.add("%s steht an der falschen Stelle.", child.below(path))
		}
		position = i
		counts[i]++
		child.check(node{element}, child.below(path), found)
	}
	for i, child := range s.children {
		if counts[i] < child.min {
			found.add("%s fehlt.", child.below(path))
		} else if counts[i] > child.max {
			found.add("%s kommt zu oft vor.", child.below(path))
		}
	}
}

func (s shape) checkContent(n node, path string, found *problems) {
	if s.value != nil && !s.value(n.attribute("value")) {
		found.add("%s hat einen Wert, den das eEB-Profil nicht zulässt.", path)
	}
	if s.value == nil && len(n.ChildElements()) == 0 {
		found.add("%s ist leer.", path)
	}
	for _, attr := range n.Attr {
		declaration := attr.Space == "xmlns" || attr.FullKey() == "xmlns"
		if !declaration && (attr.FullKey() != "value" || s.value == nil) && (attr.FullKey() != "url" || s.name != "extension") {
			found.add("%s hat das nicht vorgesehene Attribut %.*s.", path, maxQuoted, attr.Key)
		}
	}
	for _, token := range n.Child {
		if data, ok := token.(*etree.CharData); ok && strings.Trim(data.Data, " \t\r\n") != "" {
			found.add("%s enthält Text außerhalb des Attributs value.", path)
		}
	}
}
