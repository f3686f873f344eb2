package config

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/zclconf/go-cty/cty"

	"github.com/plumbsim/plumb/internal/disk"
	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
)

// declareModule reads the folder that a module block names, and checks the block's arguments against the
// variables there. dir is the folder of the file that holds the block.
func (d *declarer) declareModule(module *declaration, dir string, inStudy bool) {
	module.forEach = module.takeArgument(forEachArgument)
	source := module.takeArgument(sourceArgument)
	if source == nil {
		d.errorf(module.at, "Missing argument", `A module needs the folder of its blocks, as in source = "./desk"`)
		return
	}
	folder, diags := moduleFolder(source, dir)
	d.report(diags)
	if diags != nil {
		return
	}
	module.body = d.readModule(folder, source.Expr.Range())
	if module.body == nil {
		return
	}
	if unfit := module.body.firstUnfitForStudy(map[*body]bool{}); inStudy && unfit != nil {
		d.errorf(module.at, "Unexpected block", "A study cannot hold a %s, and this module has %s in %s on line %d. "+
			"Move the module out of the study", unfit.kind, unfit.address(), unfit.at.Filename, unfit.at.Start.Line)
		module.body = nil
		return
	}
	variables := module.body.names(addr.Variable)
	hasDefault := func(name string) bool { return module.body.find(addr.Variable, name).variable.value != cty.NilVal }
	required := slices.DeleteFunc(slices.Clone(variables), hasDefault)
	d.report(module.checkArguments("the module "+disk.ShortPath(folder), variables, required))
}

// moduleFolder returns the path of the folder that a source argument names.
func moduleFolder(source *hclsyntax.Attribute, dir string) (string, hcl.Diagnostics) {
	at := source.Expr.Range()
	value, diags := source.Expr.Value(nil)
	if diags != nil || value.Type() != cty.String || !eval.IsPresent(value) {
		return "", diag.Errorf(at, "Invalid source", `source must be written out as text, such as "./desk"`)
	}
	path := disk.Resolve(dir, filepath.FromSlash(value.AsString()))
	info, err := os.Stat(path)
	if err != nil || !info.IsDir() {
		return "", diag.Errorf(at, "Invalid source", "There is no folder %s. "+
			"A module's source is a folder on this machine, relative to the file that names it", disk.ShortPath(path))
	}
	// The clean path reads better in messages, but after a symbolic link it may lead elsewhere.
	if other, err := os.Stat(filepath.Clean(path)); err == nil && os.SameFile(info, other) {
		return filepath.Clean(path), nil
	}
	return realPath(path), nil
}

// realPath returns one path for all that lead to the same folder, as far as the system can tell.
func realPath(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil { // the working directory may be a link too
		path = resolved
	}
	return path
}

// readModule returns what a folder declares, or nil after a mistake. at is where the source names the folder.
func (d *declarer) readModule(folder string, at hcl.Range) *body {
	identity := realPath(folder)
	if i := slices.Index(d.including, identity); i >= 0 {
		var chain []string
		for _, path := range slices.Concat(d.including[i:], []string{identity}) {
			chain = append(chain, `"`+disk.ShortPath(path)+`"`)
		}
		d.errorf(at, "Module includes itself", "Each of these folders includes the next: %s. "+
			"Move what they share into a folder of its own", strings.Join(chain, " -> "))
		return nil
	}
	if module, isRead := d.modules[identity]; isRead {
		return module
	}
	d.including = append(d.including, identity)
	d.modules[identity] = d.declareFolder(folder, at)
	d.including = d.including[:len(d.including)-1]
	return d.modules[identity]
}

func (d *declarer) declareFolder(folder string, at hcl.Range) *body {
	paths, diags := d.parser.listFiles(folder, at)
	if paths == nil && diags == nil {
		diags = diag.Errorf(at, "Invalid source", "The folder %s holds no .hcl file", disk.ShortPath(folder))
	}
	files, syntaxErrors := d.parser.parseFiles(paths)
	diags = append(diags, syntaxErrors...)
	if diags != nil {
		d.report(diags)
		return nil
	}
	module := newBody(folder)
	for _, file := range files {
		for _, attr := range inOrder(file.Attributes) {
			if d.hasEnough() {
				return nil
			}
			d.errorf(attr.NameRange, "Unknown argument", "A module sets nothing outside its blocks; "+
				"its seed is the experiment's. Remove this line, or name the value in a locals block")
		}
		d.report(repeatedKeys(file))
		d.declareBlocks(module, file.Blocks, false)
	}
	for _, reserved := range []string{sourceArgument, forEachArgument} {
		if v := module.find(addr.Variable, reserved); v != nil {
			d.errorf(v.at, "Invalid name", "A module block could not set a variable called %s. Rename it", reserved)
			return nil
		}
	}
	return module
}

// firstUnfitForStudy returns a study or a check that the body or one of its modules declares, or nil.
// seen has the bodies that have been searched.
func (b *body) firstUnfitForStudy(seen map[*body]bool) *declaration {
	if b == nil || seen[b] {
		return nil
	}
	seen[b] = true
	for _, d := range b.declarations {
		if d.kind == addr.Study || d.kind == addr.Check {
			return d
		}
		if unfit := d.body.firstUnfitForStudy(seen); unfit != nil {
			return unfit
		}
	}
	return nil
}
