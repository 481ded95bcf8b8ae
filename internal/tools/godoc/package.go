package godoc

import (
	"cmp"
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"
	"os/exec"
	"path"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
)

// A pkg is the source of one package, with its tests.
type pkg struct {
	positions *token.FileSet
	files     map[string]*ast.File // by base name
	entries   map[string]Entry     // by names such as "F", "T" and "T.M"
	standard  bool
}

// A listing is what "go list" says of a package.
type listing struct {
	Dir                                          string
	Standard                                     bool
	GoFiles, CgoFiles, TestGoFiles, XTestGoFiles []string
}

func list(importPath string) (l listing) {
	if importPath == "main" {
		importPath = "."
		if info, ok := debug.ReadBuildInfo(); ok && info.Path != "command-line-arguments" {
			importPath = strings.TrimSuffix(info.Path, ".test")
		}
	}
	cmd := exec.Command("go", "list", "-find", "-json", "--", strings.TrimSuffix(importPath, "_test"))
	cmd.Env = append(cmd.Environ(), "GOPROXY=off")
	if out, err := cmd.Output(); err != nil || json.Unmarshal(out, &l) != nil {
		return listing{}
	}
	return l
}

func (x *Index) load(importPath string) *pkg {
	if p := x.packages[importPath]; p != nil {
		return p
	}
	p := &pkg{positions: token.NewFileSet(), files: make(map[string]*ast.File), entries: make(map[string]Entry)}
	if importPath == "" {
		return p
	}
	if x.packages == nil {
		x.packages = make(map[string]*pkg)
	}
	x.packages[importPath] = p
	l := list(importPath)
	names := slices.Concat(l.GoFiles, l.CgoFiles)
	if p.standard = l.Standard; strings.HasSuffix(importPath, "_test") {
		names = l.XTestGoFiles
	} else if !p.standard {
		names = append(names, l.TestGoFiles...)
	}
	for _, name := range names {
		file, err := parser.ParseFile(p.positions, filepath.Join(l.Dir, name), nil, parser.ParseComments|parser.SkipObjectResolution)
		if err == nil {
			p.files[name] = file
			p.addDecls(file)
		}
	}
	return p
}

func (p *pkg) addDecls(file *ast.File) {
	for _, d := range file.Decls {
		switch d := d.(type) {
		case *ast.FuncDecl:
			p.add(receiver(d), d.Name, d.Doc, d.Type)
		case *ast.GenDecl:
			for _, spec := range d.Specs {
				if t, ok := spec.(*ast.TypeSpec); ok {
					p.add("", t.Name, cmp.Or(t.Doc, t.Comment, d.Doc), nil)
					p.addMembers(t)
				}
			}
		}
	}
}

func (p *pkg) addMembers(t *ast.TypeSpec) {
	var members []*ast.Field
	switch typ := t.Type.(type) {
	case *ast.StructType:
		members = typ.Fields.List
	case *ast.InterfaceType:
		members = typ.Methods.List
	}
	for _, member := range members {
		signature, _ := member.Type.(*ast.FuncType)
		for _, name := range member.Names {
			p.add(t.Name.Name+".", name, cmp.Or(member.Doc, member.Comment), signature)
		}
	}
}

func (p *pkg) add(prefix string, name *ast.Ident, doc *ast.CommentGroup, signature *ast.FuncType) {
	entry := Entry{Name: name.Name}
	if !p.standard { // whose comments change with each release of Go
		entry.Doc = strings.TrimSpace(doc.Text())
	}
	if signature != nil {
		entry.Params = paramNames(signature)
	}
	p.entries[prefix+name.Name] = entry
}

// receiver returns "T." for a method of T or *T, and "" for a function.
func receiver(f *ast.FuncDecl) string {
	if f.Recv != nil && len(f.Recv.List) > 0 {
		for n := range ast.Preorder(f.Recv.List[0].Type) {
			if name, ok := n.(*ast.Ident); ok {
				return name.Name + "."
			}
		}
	}
	return ""
}

// literal looks up the innermost function literal with so many parameters that
// holds a line. Its comment is the one that ends right above its first line.
func (p *pkg) literal(filename string, line, params int) (entry Entry) {
	file := p.files[path.Base(filename)]
	if file == nil {
		return entry
	}
	lineOf := func(pos token.Pos) int { return p.positions.Position(pos).Line }
	start := 0
	for n := range ast.Preorder(file) {
		f, ok := n.(*ast.FuncLit)
		switch {
		case !ok || f.Type.Params.NumFields() != params || line < lineOf(f.Pos()) || lineOf(f.End()) < line:
		case start < lineOf(f.Pos()):
			start, entry.Params = lineOf(f.Pos()), paramNames(f.Type)
		case !slices.Equal(entry.Params, paramNames(f.Type)):
			entry.Params = nil // a line number cannot tell the two apart
		}
	}
	for _, comment := range file.Comments {
		if lineOf(comment.End()) == start-1 && !p.followsCode(file, comment) {
			entry.Doc = strings.TrimSpace(comment.Text())
		}
	}
	return entry
}

// followsCode reports whether a comment ends a line of code, and so is about that.
func (p *pkg) followsCode(file *ast.File, comment *ast.CommentGroup) bool {
	lines := p.positions.File(comment.Pos())
	start := lines.LineStart(lines.Line(comment.Pos()))
	for n := range ast.Preorder(file) {
		if start <= n.Pos() && n.Pos() < comment.Pos() || start < n.End() && n.End() <= comment.Pos() {
			return true
		}
	}
	return false
}
