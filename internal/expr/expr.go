// Package expr compiles expressions to closures, for use once per row, where
// evaluating HCL would cost a thousand times as much.
package expr

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// The operations of a [Node] other than operators and functions, which go by
// their own names.
const (
	Name        = "#name" // Text is what is referred to
	Null        = "#null"
	Bool        = "#bool" // Number is 0 or 1
	Number      = "#number"
	String      = "#string"
	List        = "#list"
	Negate      = "#negate"
	Conditional = "#if"
)

// A Node is an expression as plain data. Whatever did not depend on a name has
// already been replaced by its value.
type Node struct {
	Op     string
	Args   []Node
	Number float64
	Text   string
}

// A Named is an expression with a name.
type Named struct {
	Name string
	Node Node
}

// String returns a canonical form, which layout and comments do not affect.
func (n Node) String() string {
	switch n.Op {
	case Name, String:
		return n.Op + strconv.Quote(n.Text)
	case Bool, Number:
		return fmt.Sprint(n.Op, n.Number)
	}
	args := make([]string, len(n.Args))
	for i, arg := range n.Args {
		args[i] = arg.String()
	}
	return n.Op + "(" + strings.Join(args, ",") + ")"
}

// Equal reports whether two expressions are the same, to the last bit of their numbers.
func (n Node) Equal(other Node) bool {
	sameNumber := math.Float64bits(n.Number) == math.Float64bits(other.Number)
	return n.Op == other.Op && n.Text == other.Text && sameNumber && slices.EqualFunc(n.Args, other.Args, Node.Equal)
}

// Clone returns a copy that shares no memory with the expression.
func (n Node) Clone() Node {
	n.Args = slices.Clone(n.Args)
	for i, arg := range n.Args {
		n.Args[i] = arg.Clone()
	}
	return n
}

// Names appends to dst the names that the expression refers to.
func (n Node) Names(dst []string) []string {
	if n.Op == Name {
		return append(dst, n.Text)
	}
	for _, arg := range n.Args {
		dst = arg.Names(dst)
	}
	return dst
}
