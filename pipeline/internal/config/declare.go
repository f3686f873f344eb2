package config

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"

	"github.com/plumbsim/plumb/internal/text"
	"github.com/plumbsim/plumb/pipeline/internal/addr"
	"github.com/plumbsim/plumb/pipeline/internal/decl"
	"github.com/plumbsim/plumb/pipeline/internal/diag"
	"github.com/plumbsim/plumb/pipeline/internal/eval"
	"github.com/plumbsim/plumb/pipeline/internal/schema"
)

// A blockSyntax says how the blocks that start with one word are written.
type blockSyntax struct {
	kind   addr.Kind
	labels []string
	// inStudy says that a study may hold such a block.
	inStudy bool
}

var blockSyntaxes = map[string]blockSyntax{
	"variable": {kind: addr.Variable, labels: []string{"NAME"}},
	"locals":   {kind: addr.Local, inStudy: true},
	"input":    {kind: addr.Input, labels: []string{"NAME"}, inStudy: true},
	"model":    {kind: addr.Model, labels: []string{"TYPE", "NAME"}, inStudy: true},
	"stage":    {kind: addr.Stage, labels: []string{"TYPE", "NAME"}, inStudy: true},
	"module":   {kind: addr.Module, labels: []string{"NAME"}, inStudy: true},
	"study":    {kind: addr.Study, labels: []string{"NAME"}},
	"check":    {kind: addr.Check, labels: []string{"NAME"}},
	"output":   {kind: addr.Output, labels: []string{"NAME"}},
}

// A declarer turns parsed files into declarations, and collects the mistakes in their form.
type declarer struct {
	parser *parser
	types  schema.Registry
	budget *eval.Budget
	diags  hcl.Diagnostics

	// modules has each folder that has been read as a module, by its real path.
	modules map[string]*body
	// including lists the folders whose declarations are being read, outermost first.
	including []string
}

func newDeclarer(p *parser, types schema.Registry, budget *eval.Budget) *declarer {
	return &declarer{parser: p, types: types, budget: budget, modules: map[string]*body{}}
}

func (d *declarer) report(diags hcl.Diagnostics) { d.diags = append(d.diags, diags...) }

func (d *declarer) errorf(at hcl.Range, summary, format string, args ...any) {
	d.report(diag.Errorf(at, summary, format, args...))
}

// hasEnough reports whether there are more mistakes than are shown, so that it is no use looking for others.
func (d *declarer) hasEnough() bool { return len(d.diags) > diag.MaxShown }

// declareRoot returns what the experiment's own files declare.
func (d *declarer) declareRoot(dir string, files []*hclsyntax.Body) *body {
	root := newBody(dir)
	for _, file := range files {
		for _, attr := range inOrder(file.Attributes) {
			if d.hasEnough() {
				return root
			}
			if attr.Name == string(addr.Seed) {
				d.report(root.add(valueDeclaration(addr.Seed, "", attr)))
				continue
			}
			d.report(unknownOuterArgument(attr))
		}
		d.report(repeatedKeys(file))
		d.declareBlocks(root, file.Blocks, false)
	}
	return root
}

func unknownOuterArgument(attr *hclsyntax.Attribute) hcl.Diagnostics {
	return diag.Errorf(attr.NameRange, "Unknown argument",
		"Only seed can be set outside a block.%s Name other values in a locals block",
		text.DidYouMean(attr.Name, []string{string(addr.Seed)}))
}

func (d *declarer) declareBlocks(into *body, blocks hclsyntax.Blocks, inStudy bool) {
	for _, block := range blocks {
		syntax, known := blockSyntaxes[block.Type]
		switch {
		case d.hasEnough():
			return
		case !known:
			d.reportUnknownBlock(block)
		case inStudy && !syntax.inStudy:
			d.errorf(block.TypeRange, "Unexpected block",
				"A study can hold only inputs, models, stages, modules and locals. Move this %s out of it", block.Type)
		case len(block.Labels) != len(syntax.labels):
			heading := block.Type
			for _, label := range syntax.labels {
				heading += ` "` + label + `"`
			}
			d.errorf(block.DefRange(), "Wrong labels", "This block begins: %s {", heading)
		case syntax.kind == addr.Local:
			d.refuseBlocks(block.Body.Blocks)
			for _, attr := range inOrder(block.Body.Attributes) {
				d.report(into.add(valueDeclaration(addr.Local, attr.Name, attr)))
			}
		default:
			d.declareBlock(into, block, syntax.kind, inStudy)
		}
	}
}

func (d *declarer) reportUnknownBlock(block *hclsyntax.Block) {
	hint := text.Choices(block.Type, "blocks", slices.Sorted(maps.Keys(blockSyntaxes)))
	for _, kind := range []addr.Kind{addr.Model, addr.Stage} {
		if d.types.Find(kind, block.Type) != nil {
			hint = " Did you mean " + string(kind) + ` "` + block.Type + `" "NAME"?`
		}
	}
	d.errorf(block.TypeRange, "Unknown block", "There is no block %q.%s", block.Type, hint)
}

// refuseBlocks reports blocks that stand where only arguments can.
func (d *declarer) refuseBlocks(blocks hclsyntax.Blocks) {
	for _, block := range blocks {
		d.errorf(block.TypeRange, "Unexpected block",
			"Only a study can hold blocks. To set an argument, write %s = { ... }", block.Type)
	}
}

func (d *declarer) declareBlock(into *body, block *hclsyntax.Block, kind addr.Kind, inStudy bool) {
	if kind != addr.Study && kind != addr.Variable {
		d.refuseBlocks(block.Body.Blocks)
	}
	last := len(block.Labels) - 1
	declared := &declaration{kind: kind, name: block.Labels[last], at: block.DefRange(), attrs: block.Body.Attributes}
	if diags := checkName(declared, block.LabelRanges[last]); diags != nil {
		d.report(diags)
		return
	}
	switch kind {
	case addr.Variable:
		d.declareVariable(declared, block.Body.Blocks)
	case addr.Output:
		d.report(declared.checkArguments("an output", []string{ValueArgument, "description"}, []string{ValueArgument}))
	case addr.Module:
		d.declareModule(declared, into.dir, inStudy)
	default:
		d.declareType(declared, block)
	}
	if kind == addr.Study {
		d.declareStudyBody(declared, block, into.dir)
	}
	diags := into.add(declared)
	if diags == nil && !inStudy && (kind.IsStep() || kind == addr.Module) {
		diags = into.claimFolder(declared)
	}
	d.report(diags)
}

// declareType finds the type of an input, model, stage, study or check, and checks the names of its arguments.
func (d *declarer) declareType(declared *declaration, block *hclsyntax.Block) {
	name := block.Type
	if len(block.Labels) > 1 {
		name = block.Labels[0]
	}
	declared.blockType = d.types.Find(declared.kind, name)
	if declared.blockType == nil {
		declared.forEach = declared.takeArgument(forEachArgument)
		d.errorf(block.LabelRanges[0], "Unknown type", "There is no %s type %q.%s",
			declared.kind, name, text.Choices(name, "types", d.types.Names(declared.kind)))
		return
	}
	// A check has a for_each of its own, and so may a type from another program.
	if _, isOwn := decl.Find(declared.blockType.Args, forEachArgument); !isOwn {
		declared.forEach = declared.takeArgument(forEachArgument)
	}
	d.report(declared.checkTypeArguments())
}

func (d *declarer) declareStudyBody(study *declaration, block *hclsyntax.Block, dir string) {
	study.body = newBody(dir)
	d.declareBlocks(study.body, block.Body.Blocks, true)
	if record := study.attrs[string(addr.Record)]; record != nil {
		d.report(study.body.add(valueDeclaration(addr.Record, "", record)))
	}
}

// windowsDevice matches the names that Windows lets no folder have.
var windowsDevice = regexp.MustCompile(`(?i)^(con|prn|aux|nul|(com|lpt)[0-9])$`)

// checkName refuses what cannot be a block's name. The name of a stage or a study becomes that of a folder,
// on any system. With no dot or slash it cannot lead elsewhere, or be the name of a file of plumb's.
func checkName(d *declaration, at hcl.Range) hcl.Diagnostics {
	switch {
	case len(d.name) > addr.MaxName:
		return diag.Errorf(at, "Invalid name", "A name may have at most %d bytes. Shorten it", addr.MaxName)
	case !hclsyntax.ValidIdentifier(d.name) || strings.HasPrefix(d.name, byteOrderMark):
		return diag.Errorf(at, "Invalid name",
			"A name starts with a letter, and holds only letters, digits, underscores and hyphens")
	case d.kind.IsStep() && windowsDevice.MatchString(d.name):
		return diag.Errorf(at, "Invalid name", "Windows keeps the name %q for a device, "+
			"so the results could not have their folder there. Choose another", d.name)
	}
	return nil
}
