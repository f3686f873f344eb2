package config

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	hcljson "github.com/hashicorp/hcl/v2/json"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
)

// A parser reads HCL within the limits on size, and keeps the source for messages.
type parser struct {
	// files has the source by its name, which is a path or stands for a flag. paths lists the former.
	files map[string]*hcl.File
	paths []string
	// texts, if not nil, has the content that files had when a run began.
	texts map[string][]byte
	size  sourceSize
}

func newParser(texts map[string][]byte) *parser {
	return &parser{files: map[string]*hcl.File{}, texts: texts}
}

// dataExtensions end the names of files that a user may give in place of an experiment.
var dataExtensions = []string{".csv", ".tsv", ".xlsx", ".parquet", ".jsonl", ".gz"}

// locate returns the folder and the files of the experiment at a path.
func (p *parser) locate(path string) (dir string, paths []string, diags hcl.Diagnostics) {
	noExperiment := func(format string) (string, []string, hcl.Diagnostics) {
		return "", nil, diag.Errorf(diag.Nowhere, "No experiment", format, path)
	}
	path = cmp.Or(path, ".")
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return noExperiment("There is no file or directory %s. Name an .hcl file, or a directory of them")
	}
	if err != nil || !info.IsDir() { // reading the file will report any other error
		if slices.Contains(dataExtensions, strings.ToLower(filepath.Ext(path))) {
			return noExperiment(`%s is a data file. Name an .hcl file, or draft one for it with "plumb init --from"`)
		}
		return filepath.Dir(path), []string{path}, nil
	}
	paths, diags = p.listFiles(path, diag.Nowhere)
	if paths == nil && diags == nil {
		return noExperiment(`The directory %q holds no .hcl file. ` +
			`Name one, or a directory of them, or start one with "plumb init"`)
	}
	return path, paths, diags
}

// listFiles returns the .hcl files in a folder. at is where the source names the folder.
func (p *parser) listFiles(dir string, at hcl.Range) ([]string, hcl.Diagnostics) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, diag.Errorf(at, "Cannot read a directory", "%v", err)
	}
	var paths []string
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		isHidden := entry.Name()[0] == '.' // editors keep their locks and backups so
		isNew := p.texts != nil && p.texts[path] == nil
		if filepath.Ext(path) == ".hcl" && !isHidden && !isNew && !entry.IsDir() {
			paths = append(paths, path)
		}
	}
	if len(paths) > maxFiles {
		return nil, diag.Errorf(at, "Too many files",
			"The directory %q holds %s .hcl files, and the limit is %s. Join them, or name one",
			dir, text.Int(len(paths)), text.Int(maxFiles))
	}
	return paths, nil
}

// parseFiles parses files until the source is too large or too wrong. The bodies serve only if there is no error.
func (p *parser) parseFiles(paths []string) (bodies []*hclsyntax.Body, diags hcl.Diagnostics) {
	for _, path := range paths {
		body, more := p.parseFile(path, refuseManyArguments)
		bodies = append(bodies, body)
		diags = append(diags, more...)
		if p.size.exceeded() || len(diags) > diag.MaxShown {
			break
		}
	}
	return bodies, diags
}

// addFile reads a file, and checks it against the limits.
func (p *parser) addFile(path string) ([]byte, hcl.Diagnostics) {
	source, err := p.read(path)
	if err != nil {
		return nil, diag.Errorf(diag.Nowhere, "Cannot read a file", "%v", err)
	}
	if bytes.HasPrefix(source, []byte("\xff\xfe")) || bytes.HasPrefix(source, []byte("\xfe\xff")) {
		return nil, diag.Errorf(diag.Nowhere, "Wrong encoding", "%s is in UTF-16. Save it as UTF-8", path)
	}
	p.paths = append(p.paths, path)
	p.files[path] = &hcl.File{Bytes: source}
	return source, p.size.add(source, path)
}

// refuseManyArguments is the [startCheck] for an experiment, which can set only its seed outside a block.
func refuseManyArguments(start *hclsyntax.Body) hcl.Diagnostics {
	if len(start.Attributes) <= diag.MaxShown {
		return nil
	}
	attrs := inOrder(start.Attributes)
	first := slices.IndexFunc(attrs, func(attr *hclsyntax.Attribute) bool { return attr.Name != string(addr.Seed) })
	return unknownOuterArgument(attrs[first])
}

// parseFile reads one file of HCL. It returns nil if the syntax is wrong.
func (p *parser) parseFile(path string, checkStart startCheck) (*hclsyntax.Body, hcl.Diagnostics) {
	source, diags := p.addFile(path)
	if diags != nil {
		return nil, diags
	}
	return p.parseSource(source, path, checkStart)
}

func (p *parser) parseSource(source []byte, path string, checkStart startCheck) (*hclsyntax.Body, hcl.Diagnostics) {
	file, diags := parseUntilWrong(source, path, checkStart)
	p.files[path] = file
	if diags.HasErrors() {
		return nil, explainBackslashes(diags)
	}
	body := file.Body.(*hclsyntax.Body)
	eval.LockLoops(body)
	return body, nil
}

// parseVariables reads a file of variables, which is HCL or one JSON object. It returns nil if the syntax is wrong.
func (p *parser) parseVariables(path string) (hclsyntax.Attributes, hcl.Diagnostics) {
	source, diags := p.addFile(path)
	if diags != nil {
		return nil, diags
	}
	content := bytes.TrimPrefix(source, []byte(byteOrderMark))
	if bytes.HasPrefix(bytes.TrimSpace(content), []byte("{")) { // no file of HCL begins so
		p.files[path] = &hcl.File{Bytes: content}
		return parseJSONVariables(content, path)
	}
	body, diags := p.parseSource(source, path, nil)
	if body == nil {
		return nil, diags
	}
	_, diags = body.JustAttributes()
	return body.Attributes, append(diags, repeatedKeys(body)...)
}

// parseJSONVariables returns each member of a JSON object as an argument with a constant value.
func parseJSONVariables(source []byte, path string) (hclsyntax.Attributes, hcl.Diagnostics) {
	// Go's parser goes first, since it limits the depth and stops at the first mistake.
	if err, ok := errors.AsType[*json.SyntaxError](json.Unmarshal(source, new(json.RawMessage))); ok {
		line := 1 + bytes.Count(source[:max(0, err.Offset-1)], []byte("\n"))
		return nil, diag.Errorf(diag.Nowhere, "Invalid JSON", "%s line %d: %v", path, line, err)
	}
	file, diags := hcljson.Parse(source, path)
	if diags != nil {
		return nil, diags
	}
	members, diags := file.Body.JustAttributes()
	attrs := hclsyntax.Attributes{}
	for name, member := range members {
		value, more := member.Expr.Value(nil) // without a scope, text is no template
		diags = append(diags, more...)
		literal := &hclsyntax.LiteralValueExpr{Val: value, SrcRange: member.Expr.Range()}
		attrs[name] = &hclsyntax.Attribute{
			Name: name, Expr: literal, SrcRange: member.Range, NameRange: member.NameRange,
		}
	}
	return attrs, diags
}

// read returns a file's content, or enough of it to show that the file is too large.
func (p *parser) read(path string) ([]byte, error) {
	if source := p.texts[path]; source != nil {
		return source, nil
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return io.ReadAll(io.LimitReader(f, maxBytes+1))
}

// recoveredBodies returns the body of each file that was parsed. After a syntax error that is what HCL recovered.
func (p *parser) recoveredBodies() []*hclsyntax.Body {
	var bodies []*hclsyntax.Body
	for _, path := range p.paths {
		if body, ok := p.files[path].Body.(*hclsyntax.Body); ok {
			eval.LockLoops(body)
			bodies = append(bodies, body)
		}
	}
	return bodies
}

// parseExpression parses text from the command line. name stands for the name of a file.
// The expression is nil if the text is past a limit.
func (p *parser) parseExpression(source, name string) (hclsyntax.Expression, hcl.Diagnostics) {
	p.files[name] = &hcl.File{Bytes: []byte(source)}
	if diags := p.size.add([]byte(source), name); diags != nil {
		return nil, diags
	}
	return hclsyntax.ParseExpression([]byte(source), name, hcl.InitialPos)
}

// maxShown returns how many errors are shown. Showing one may take a pass over its file, so large files get fewer.
func (p *parser) maxShown() int { return min(diag.MaxShown, max(1, maxBytes/max(1, p.size.bytes))) }

// firstProblems renders the first of many errors.
func (p *parser) firstProblems(diags hcl.Diagnostics) diag.Problems {
	return diag.RenderFirst(diags, p.files, p.maxShown())
}

// explainBackslashes replaces the errors that a Windows path causes, one for
// each backslash, by one that names the cause.
func explainBackslashes(diags hcl.Diagnostics) hcl.Diagnostics {
	var explained hcl.Diagnostics
	line := 0
	for _, d := range diags {
		if d.Summary == "Invalid escape sequence" { // HCL's errors have no other identity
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

// repeatedKeys reports keys that an object has twice, where HCL would keep the last in silence.
func repeatedKeys(body *hclsyntax.Body) hcl.Diagnostics {
	return hclsyntax.VisitAll(body, func(n hclsyntax.Node) (diags hcl.Diagnostics) {
		object, ok := n.(*hclsyntax.ObjectConsExpr)
		if !ok {
			return nil
		}
		seen := map[string]bool{}
		keys, values := eval.LiteralItems(object)
		for i, key := range keys {
			if seen[key] {
				diags = append(diags, diag.Errorf(values[i].Range(), "Repeated key",
					"This object already has the key %q. Remove or rename one of them", key)...)
			}
			seen[key] = true
		}
		return diags
	})
}
