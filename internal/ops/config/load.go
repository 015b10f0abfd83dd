package config

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"eeb-proxy/internal/base/lang"
	"eeb-proxy/internal/base/notepad"
)

const backslashAdvice = `a backslash between double quotes begins an escape: ` +
	`write the path in single quotes, as in 'C:\eeb\data', or with forward slashes`

// Problem is one fault with its remedy.
type Problem struct {
	Key  string
	Text lang.Text
}

// Error lists all that is wrong with a file.
type Error struct {
	File     string
	Problems []Problem
}

func (e *Error) Error() string { return e.Text().String() }

// Text gives one line for each problem.
func (e *Error) Text() lang.Text {
	lines := make([]lang.Text, len(e.Problems))
	for i, problem := range e.Problems {
		lines[i] = lang.T("%s: %s: %s", e.File, problem.Key, problem.Text)
	}
	return lang.Join(lines, "\n")
}

// addf keeps only a key's first problem; later ones follow from it.
func (e *Error) addf(key, format string, args ...any) {
	if !slices.ContainsFunc(e.Problems, func(p Problem) bool { return p.Key == key }) {
		e.Problems = append(e.Problems, Problem{key, lang.T(format, args...)})
	}
}

// Needs says how much of a configuration a command uses.
type Needs int

const (
	// Settings leaves secrets and certificates unread, for commands that connect to nothing.
	Settings Needs = iota
	// Everything also reads those.
	Everything
)

// Load reads a file. What is wrong inside it comes as an *Error.
func Load(path string, needs Needs) (*Config, error) {
	text, err := notepad.Read(path)
	switch {
	case errors.Is(err, notepad.ErrMixedCharsets):
		return nil, err
	case errors.Is(err, fs.ErrPermission):
		return nil, lang.Errorf("cannot read the configuration: %w; run this as the user that runs the proxy, who must be able to read it", err)
	case err != nil:
		return nil, lang.Errorf("cannot read the configuration: %w; name it with --config, or make one with `eeb-proxy init`", err)
	}
	return Parse(text, path, needs)
}

// Parse is Load for text that is, or is to become, the file at path.
func Parse(text, path string, needs Needs) (*Config, error) {
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	problems := &Error{File: path}
	var tree table
	if err := toml.Unmarshal([]byte(text), &tree); err != nil {
		problems.Problems = []Problem{syntaxProblem(text, err)}
		return nil, problems
	}
	c := defaults()
	c.File = filepath.Join(dir, filepath.Base(path))
	decoder{dir, problems}.table("", tree, reflect.ValueOf(c).Elem())
	c.check(problems)
	if needs == Everything {
		c.Digest = digest(tree, dir)
		c.readSecrets(problems)
	}
	if len(problems.Problems) > 0 {
		return nil, problems
	}
	return c, nil
}

// syntaxProblem names the line and its key, but never the value: it may be a password.
func syntaxProblem(text string, err error) Problem {
	problem := Problem{Key: "syntax", Text: lang.Plain(strings.TrimPrefix(err.Error(), "toml: "))}
	decodeErr, ok := errors.AsType[*toml.DecodeError](err)
	if !ok {
		return problem
	}
	lines := strings.Split(text, "\n")
	row, _ := decodeErr.Position()
	line := lines[min(max(row, 1), len(lines))-1]
	key, value, isAssignment := strings.Cut(line, "=")
	value = strings.TrimSpace(value)
	if problem.Key = fmt.Sprint("line ", row); isAssignment {
		problem.Key += ", " + strings.TrimSpace(key)
	}
	switch {
	case strings.Contains(err.Error(), "already"):
		problem.Text = lang.T("%s: remove one of the two", problem.Text)
	case strings.Contains(value, `\`) && !strings.HasPrefix(value, "'"):
		problem.Text = lang.T(backslashAdvice)
	case strings.ContainsAny(value, "„“”‚‘’"):
		problem.Text = lang.T(`has typographic quotes: type plain ones (") instead`)
	case strings.Contains(line, "\u00a0"):
		problem.Text = lang.T("has a no-break space: type the line anew")
	case isAssignment:
		problem.Text = lang.T(`cannot be read: put the value in quotes, as in key = "value"; only numbers, true and false go without`)
	default:
		problem.Text = lang.T(`%s: a line is a [section], a key = "value" or a # comment`, problem.Text)
	}
	return problem
}
