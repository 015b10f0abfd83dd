package fhir

import (
	"slices"
	"strings"
	"time"

	"github.com/beevik/etree"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb/vsd"
)

// node is an element in the FHIR namespace. The zero node is an absent element,
// below which everything is absent too.
type node struct {
	*etree.Element
}

func (n node) exists() bool { return n.Element != nil }

// all returns the children of that name.
func (n node) all(name string) []node {
	if !n.exists() {
		return nil
	}
	var found []node
	for child := range n.ChildElementsSeq() {
		if child.Tag == name && child.NamespaceURI() == namespace {
			found = append(found, node{child})
		}
	}
	return found
}

// at follows a path along the first child of each name.
func (n node) at(path ...string) node {
	for _, name := range path {
		n = first(n.all(name))
	}
	return n
}

func first(nodes []node) node {
	if len(nodes) == 0 {
		return node{}
	}
	return nodes[0]
}

// where returns the first child of that name whose own child key has the given value.
func (n node) where(name, key, value string) node {
	return first(slices.DeleteFunc(n.all(name), func(child node) bool { return child.value(key) != value }))
}

func (n node) attribute(name string) string {
	if n.exists() {
		for _, attr := range n.Attr {
			if attr.Space == "" && attr.Key == name {
				return attr.Value
			}
		}
	}
	return ""
}

// value returns the primitive at the end of a path, on one line.
func (n node) value(path ...string) string { return oneLine(n.at(path...).attribute("value")) }

func oneLine(s string) string { return strings.Join(strings.Fields(s), " ") }

func (n node) isTrue(path ...string) bool {
	value := n.value(path...)
	return value == "true" || value == "1"
}

// date reads a date, or the day of a dateTime as its sender wrote it.
func (n node) date(path ...string) civil.Date {
	day, _, _ := strings.Cut(n.value(path...), "T")
	date, _ := civil.ParseISO(day) // An unreadable date is an absent one.
	return date
}

func (n node) period(name string) vsd.Period {
	return vsd.NewPeriod(n.date(name, "start"), n.date(name, "end"))
}

func (n node) instant(name string) time.Time {
	t, _ := time.Parse(time.RFC3339, n.value(name)) // An unreadable time is an absent one.
	return t
}

func (n node) extensions(url string) []node {
	return slices.DeleteFunc(n.all("extension"), func(e node) bool { return unversioned(e.attribute("url")) != url })
}

func (n node) extension(url string) node { return first(n.extensions(url)) }

// hasProfile reports whether a resource claims any version of the profile.
func (n node) hasProfile(url string) bool {
	return slices.ContainsFunc(n.at("meta").all("profile"), func(p node) bool { return unversioned(p.value()) == url })
}

func unversioned(canonical string) string {
	url, _, _ := strings.Cut(canonical, "|")
	return url
}

// identifier returns a resource's number of the given kind.
func (n node) identifier(kind identifierKind) string {
	return n.where("identifier", "system", kind.system).value("value")
}

// resources returns a bundle's resources of one type.
func (n node) resources(resourceType string) []node {
	var found []node
	for _, entry := range n.all("entry") {
		for _, resource := range entry.all("resource") {
			found = append(found, resource.all(resourceType)...)
		}
	}
	return found
}

// fullURL returns the address that a resource has in its bundle.
func (n node) fullURL() string { return node{n.Parent().Parent()}.value("fullUrl") }

// relativeURL returns a resource's address in the form Patient/id.
func (n node) relativeURL() string { return n.Tag + "/" + n.value("id") }

// add appends a child, and returns it.
func (n node) add(name string) node { return node{n.CreateElement(name)} }

// set appends a primitive, and returns it.
func (n node) set(name, value string) node {
	child := n.add(name)
	child.CreateAttr("value", oneLine(value))
	return child
}

func (n node) addExtension(url string) node {
	extension := n.add("extension")
	extension.CreateAttr("url", url)
	return extension
}

func (n node) addIdentifier(kind identifierKind, value string) {
	identifier := n.add("identifier")
	coding := identifier.add("type").add("coding")
	coding.set("system", kind.typeSystem)
	coding.set("code", kind.typeCode)
	identifier.set("system", kind.system)
	identifier.set("value", value)
}
