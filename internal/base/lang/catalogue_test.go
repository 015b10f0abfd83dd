package lang

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode"
)

// TestCatalogue reads the source of all systems, since a run shows only some texts.
func TestCatalogue(t *testing.T) {
	used := map[string]token.Position{}
	for _, pkg := range readPackages(t) {
		pkg.findFormats(t, used)
	}
	for _, english := range slices.Sorted(maps.Keys(used)) {
		if _, ok := catalogue[english]; !ok && strings.ContainsFunc(verb.ReplaceAllString(english, ""), unicode.IsLetter) {
			t.Errorf("%s: no German for\n%q: \"\",", used[english], english)
		}
	}
	for english, german := range catalogue {
		if _, ok := used[english]; !ok {
			t.Errorf("unused: %q", english)
		}
		if german == "" || !maps.Equal(verbs(english), verbs(german)) {
			t.Errorf("%q does not have the verbs of %q", german, english)
		}
	}
}

func TestAreasAgree(t *testing.T) {
	files, _ := filepath.Glob("german_*.go")
	for _, name := range files {
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		for node := range ast.Preorder(file) {
			if entry, ok := node.(*ast.KeyValueExpr); ok {
				english, _ := new(source).constant(entry.Key)
				if german, _ := new(source).constant(entry.Value); german != catalogue[english] {
					t.Errorf("%s: another file translates %q as %q", name, english, catalogue[english])
				}
			}
		}
	}
}

var verb = regexp.MustCompile(`%([-+# 0-9.]*)(?:\[([0-9]+)\])?([a-zA-Z%])`)

// verbs returns how each argument is formatted. German may reorder them with %[2]s.
func verbs(format string) map[int]string {
	found, argument := map[int]string{}, 0
	for _, match := range verb.FindAllStringSubmatch(format, -1) {
		if match[3] == "%" {
			continue
		}
		if argument++; match[2] != "" {
			argument, _ = strconv.Atoi(match[2])
		}
		found[argument] = match[3]
	}
	return found
}

// source is a package outside its tests.
type source struct {
	positions *token.FileSet
	files     []*ast.File
	constants map[string]ast.Expr
}

func readPackages(t *testing.T) map[string]*source {
	packages := map[string]*source{}
	err := filepath.WalkDir("../../..", func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (entry.Name() == "testdata" || strings.HasPrefix(entry.Name(), ".") && entry.Name() != "..") {
			return fs.SkipDir
		}
		if err != nil || filepath.Ext(path) != ".go" || strings.HasSuffix(path, "_test.go") {
			return err
		}
		dir := filepath.Dir(path)
		if packages[dir] == nil {
			packages[dir] = &source{positions: token.NewFileSet(), constants: map[string]ast.Expr{}}
		}
		return packages[dir].read(path)
	})
	if err != nil {
		t.Fatal(err)
	}
	return packages
}

func (s *source) read(path string) error {
	file, err := parser.ParseFile(s.positions, path, nil, parser.SkipObjectResolution)
	if err != nil {
		return err
	}
	s.files = append(s.files, file)
	for _, decl := range file.Decls {
		if decl, ok := decl.(*ast.GenDecl); ok && decl.Tok == token.CONST {
			for _, spec := range decl.Specs {
				for i, value := range spec.(*ast.ValueSpec).Values {
					s.constants[spec.(*ast.ValueSpec).Names[i].Name] = value
				}
			}
		}
	}
	return nil
}

func (s *source) constant(expr ast.Expr) (text string, ok bool) {
	switch expr := expr.(type) {
	case *ast.BasicLit:
		text, err := strconv.Unquote(expr.Value)
		return text, err == nil
	case *ast.Ident:
		return s.constant(s.constants[expr.Name])
	case *ast.BinaryExpr:
		left, leftOK := s.constant(expr.X)
		right, rightOK := s.constant(expr.Y)
		return left + right, leftOK && rightOK
	}
	return "", false
}

// formatArgument is an argument, counted from 0, that a function of this name takes as a format.
type formatArgument struct {
	function string
	index    int
}

// findFormats starts at this package's functions, and goes on to those that pass a parameter to them.
func (s *source) findFormats(t *testing.T, used map[string]token.Position) {
	queue := []formatArgument{{"lang.T", 0}, {"lang.Sprintf", 0}, {"lang.Errorf", 0}}
	for i := 0; i < len(queue); i++ {
		s.eachArgument(queue[i], func(within ast.Decl, arg ast.Expr) {
			if wrapper, ok := asParameter(within, arg); ok {
				if !slices.Contains(queue, wrapper) {
					queue = append(queue, wrapper)
				}
			} else if format, ok := s.constant(arg); ok {
				used[format] = s.positions.Position(arg.Pos())
			} else {
				t.Errorf("%s: the format of %s is no constant", s.positions.Position(arg.Pos()), queue[i].function)
			}
		})
	}
}

func (s *source) eachArgument(wanted formatArgument, visit func(within ast.Decl, arg ast.Expr)) {
	for _, file := range s.files {
		for _, decl := range file.Decls {
			for node := range ast.Preorder(decl) {
				if call, ok := node.(*ast.CallExpr); ok && calledName(call) == wanted.function && wanted.index < len(call.Args) {
					visit(decl, call.Args[wanted.index])
				}
			}
		}
	}
}

func calledName(call *ast.CallExpr) string {
	switch fun := call.Fun.(type) {
	case *ast.Ident:
		return fun.Name
	case *ast.SelectorExpr:
		if pkg, ok := fun.X.(*ast.Ident); ok && (pkg.Name == "lang" || pkg.Name == "fmt") {
			return pkg.Name + "." + fun.Sel.Name
		}
		return fun.Sel.Name
	}
	return ""
}

func asParameter(within ast.Decl, arg ast.Expr) (formatArgument, bool) {
	function, inFunction := within.(*ast.FuncDecl)
	name, isName := arg.(*ast.Ident)
	if !inFunction || !isName {
		return formatArgument{}, false
	}
	var parameters []*ast.Ident
	for _, field := range function.Type.Params.List {
		parameters = append(parameters, field.Names...)
	}
	index := slices.IndexFunc(parameters, func(parameter *ast.Ident) bool { return parameter.Name == name.Name })
	return formatArgument{function.Name.Name, index}, index >= 0
}
