package konnektor

import (
	"encoding/base64"
	"fmt"
	"strings"

	"github.com/beevik/etree"
)

// node builds an element from those of its children that are not nil.
func node(name string, children ...*etree.Element) *etree.Element {
	element := etree.NewElement(name)
	for _, c := range children {
		if c != nil {
			element.AddChild(c)
		}
	}
	return element
}

func leaf(name, text string) *etree.Element {
	element := etree.NewElement(name)
	element.SetText(text)
	return element
}

func with(element *etree.Element, attribute, value string) *etree.Element {
	element.CreateAttr(attribute, value)
	return element
}

// children returns all elements at a path of local names below parent, which may be nil.
func children(parent *etree.Element, path ...string) []*etree.Element {
	if parent == nil {
		return nil
	}
	if len(path) == 0 {
		return []*etree.Element{parent}
	}
	var found []*etree.Element
	for _, c := range parent.SelectElements(path[0]) {
		found = append(found, children(c, path[1:]...)...)
	}
	return found
}

// child returns the one element at the path. Several count as none, so that no verdict is picked from two.
func child(parent *etree.Element, path ...string) *etree.Element {
	if found := children(parent, path...); len(found) == 1 {
		return found[0]
	}
	return nil
}

// binary decodes the base64 at the path, which devices break into lines.
func binary(parent *etree.Element, path ...string) ([]byte, error) {
	data, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(text(parent, path...)), ""))
	if err != nil {
		return nil, fmt.Errorf("%s is not base64", path[len(path)-1])
	}
	return data, nil
}

func text(parent *etree.Element, path ...string) string {
	if element := child(parent, path...); element != nil {
		return strings.TrimSpace(element.Text())
	}
	return ""
}
