package pipeline

import (
	"bytes"
	"io"
	"os"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
)

func newExperiment(types []Type) *Experiment {
	return &Experiment{types: newRegistry(types), files: map[string]*hcl.File{}, byAddress: map[string]*node{}, folders: map[string]bool{}}
}

// parseFile reads one file of HCL, and keeps its source for messages. It
// returns nil if the syntax is wrong.
func (e *Experiment) parseFile(path string) (*hclsyntax.Body, hcl.Diagnostics) {
	source, err := readAtMost(path, maxFileSize+1)
	if e.texts[path] != nil {
		source, err = e.texts[path], nil
	}
	switch {
	case err != nil:
		return nil, hcl.Diagnostics{mistake(hcl.Range{}, "Cannot read a file", "%v", err)}
	case bytes.HasPrefix(source, []byte("\xff\xfe")) || bytes.HasPrefix(source, []byte("\xfe\xff")):
		return nil, hcl.Diagnostics{mistake(hcl.Range{}, "Wrong encoding", "%s is in UTF-16. Save it as UTF-8", path)}
	}
	e.files[path] = &hcl.File{Bytes: source}
	if diags := e.bulk.admit(source, path); diags != nil {
		return nil, diags
	}
	file, diags := hclsyntax.ParseConfig(source, path, hcl.InitialPos)
	e.files[path] = file
	if diags.HasErrors() {
		return nil, explainBackslashes(diags)
	}
	body := file.Body.(*hclsyntax.Body)
	return body, hclsyntax.VisitAll(body, lockLoops)
}

// loopFunction is applied to whatever a for expression runs over. There is no such function,
// and only a [meter] takes it off, so no loop runs where HCL looks for a constant.
const loopFunction = "#loop"

func lockLoops(n hclsyntax.Node) hcl.Diagnostics {
	if loop, ok := n.(*hclsyntax.ForExpr); ok {
		at := loop.CollExpr.Range()
		loop.CollExpr = &hclsyntax.FunctionCallExpr{
			Name: loopFunction, Args: []hclsyntax.Expression{loop.CollExpr}, NameRange: at, OpenParenRange: at, CloseParenRange: at,
		}
	}
	return nil
}

// repeatedKeys reports keys that an object has twice, where HCL would keep the last in silence.
func repeatedKeys(body *hclsyntax.Body) hcl.Diagnostics {
	return hclsyntax.VisitAll(body, func(n hclsyntax.Node) (diags hcl.Diagnostics) {
		object, _ := n.(*hclsyntax.ObjectConsExpr)
		if object == nil {
			return nil
		}
		seen := map[string]bool{}
		keys, values := literalItems(object)
		for i, key := range keys {
			if seen[key] {
				diags = append(diags, mistake(values[i].Range(), "Repeated key", "This object already has the key %q. Remove or rename one of them", key))
			}
			seen[key] = true
		}
		return diags
	})
}

func readAtMost(path string, limit int64) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, limit))
}

// parseExpression parses text from the command line, where name stands for a file's.
func (e *Experiment) parseExpression(source, name string) (hclsyntax.Expression, hcl.Diagnostics) {
	e.files[name] = &hcl.File{Bytes: []byte(source)}
	if diags := e.bulk.admit([]byte(source), name); diags != nil {
		return nil, diags
	}
	return hclsyntax.ParseExpression([]byte(source), name, hcl.InitialPos)
}

// explainBackslashes replaces the errors that a Windows path causes, one for
// each backslash, by one that names the cause.
func explainBackslashes(diags hcl.Diagnostics) hcl.Diagnostics {
	var explained hcl.Diagnostics
	line := 0
	for _, d := range diags {
		if d.Summary == "Invalid escape sequence" {
			if d.Subject.Start.Line == line {
				continue
			}
			line = d.Subject.Start.Line
			d.Detail = `A backslash in a string starts an escape. In a Windows path, write / or \\ for each backslash.`
		}
		explained = append(explained, d)
	}
	return explained
}
