package netcdf

import (
	"bufio"
	"errors"
	"io"
	"math"

	"github.com/smmgpu/smmgpu/internal/format/raw"
	"github.com/smmgpu/smmgpu/internal/format/variable"
	"github.com/smmgpu/smmgpu/internal/sys/memory"
)

// The tags that begin the header's lists.
const (
	dimensionTag = 10
	variableTag  = 11
	attributeTag = 12
)

// maxRank is the netCDF library's own limit.
const maxRank = 1024

type valueType struct {
	raw.Type
	fill   float64 // of values that were never written
	isText bool
}

func number(kind raw.Kind, size int, fill float64) valueType {
	return valueType{Type: raw.Type{Kind: kind, Size: size, BigEndian: true}, fill: fill}
}

// valueTypes are listed by their codes. Only CDF-5 has those above 6.
var valueTypes = map[uint64]valueType{
	1: number(raw.Int, 1, -127), 2: {Type: raw.Type{Size: 1}, isText: true}, 3: number(raw.Int, 2, -32767), 4: number(raw.Int, 4, -2147483647),
	5: number(raw.Float, 4, 0x1.ep122), 6: number(raw.Float, 8, 0x1.ep122),
	7: number(raw.Uint, 1, 255), 8: number(raw.Uint, 2, 65535), 9: number(raw.Uint, 4, math.MaxUint32),
	10: number(raw.Int, 8, math.MinInt64+2), 11: number(raw.Uint, 8, math.MaxUint64-1),
}

type header struct {
	version    byte
	length     int64
	records    int // −1 if the writer left them uncounted
	recordSize int64
	attributes map[string]variable.Attribute
	entries    []*entry
	warnings   []string
}

type dimension struct {
	name   string
	length int // 0 for the record dimension
}

// An entry describes one variable. A slab is all of its values, or those in one record.
type entry struct {
	valueType
	name         string
	dims         []int
	dimNames     []string
	attributes   map[string]variable.Attribute
	inRecords    bool
	begin, slab  int64
	declaredSlab uint64
}

// A parser reads a header. After its first error, it gives zeros.
type parser struct {
	header
	source    *bufio.Reader
	budget    *memory.Budget
	size      int64
	countSize int
	err       error
}

var errCutOff = errors.New("the file is cut off inside its netCDF header, or that is damaged: copy or save it again")

func readHeader(budget *memory.Budget, file io.ReaderAt, size int64) (*header, error) {
	p := &parser{source: bufio.NewReader(io.NewSectionReader(file, 0, size)), budget: budget, size: size, countSize: 4}
	magic := p.bytes(4)
	if !Recognize("", magic) {
		return nil, errors.New("it does not begin as netCDF or HDF5 does: copy or save it again")
	}
	if p.version = magic[3]; p.version == 5 {
		p.countSize = 8
	}
	if records := p.unsigned(p.countSize); records == math.MaxUint64>>(64-8*p.countSize) {
		p.records = -1
	} else {
		p.records = p.bounded(records)
	}
	var dimensions []dimension
	p.list(dimensionTag, func() { dimensions = append(dimensions, dimension{p.name(), p.count()}) })
	p.attributes = p.attributeList()
	p.list(variableTag, func() { p.entries = append(p.entries, p.entry(dimensions)) })
	return &p.header, p.err
}

func (p *parser) entry(dimensions []dimension) *entry {
	e := &entry{name: p.name()}
	rank := p.count()
	for axis := 0; axis < rank && p.err == nil; axis++ {
		id := p.count()
		if rank > maxRank || id >= len(dimensions) || axis > 0 && dimensions[id].length == 0 {
			p.fail(damaged("%.40q has an impossible dimension", e.name))
			break
		}
		e.dims, e.dimNames = append(e.dims, dimensions[id].length), append(e.dimNames, dimensions[id].name)
	}
	e.inRecords = len(e.dims) > 0 && e.dims[0] == 0
	e.attributes, e.valueType, e.declaredSlab = p.attributeList(), p.valueType(), p.unsigned(p.countSize)
	e.begin = int64(p.bounded(p.unsigned(min(4*int(p.version), 8))))
	return e
}

func (p *parser) attributeList() map[string]variable.Attribute {
	attributes := map[string]variable.Attribute{}
	p.list(attributeTag, func() {
		name, t, count := p.name(), p.valueType(), p.count()
		switch stored := p.bytes(count * t.Size); {
		case p.err != nil:
		case t.isText:
			attributes[name] = variable.Attribute{Texts: []string{text(stored)}}
		default:
			numbers, err := raw.Resize[float64](p.budget, nil, count)
			p.fail(err)
			t.Decode(numbers, stored)
			attributes[name] = variable.Attribute{Numbers: numbers}
		}
	})
	return attributes
}

// list calls item for each element of a list.
func (p *parser) list(tag uint64, item func()) {
	found, count := p.unsigned(4), p.count()
	if found != tag && (found != 0 || count != 0) {
		p.fail(damaged("a list should begin before byte %d", p.length))
	}
	for i := 0; i < count && p.err == nil; i++ {
		item()
	}
}

func (p *parser) valueType() valueType {
	code := p.unsigned(4)
	t, known := valueTypes[code]
	if !known || code > 6 && p.version != 5 {
		p.fail(damaged("CDF-%d has no type %d", p.version, code))
	}
	return t
}

func (p *parser) name() string { return text(p.bytes(p.count())) }

func (p *parser) count() int { return p.bounded(p.unsigned(p.countSize)) }

// bounded refuses a number so large that sums with it could overflow or be inexact.
func (p *parser) bounded(n uint64) int {
	if n > 1<<52 {
		p.fail(damaged("it gives a length or an offset of %d", n))
		return 0
	}
	return int(n)
}

func (p *parser) unsigned(size int) (n uint64) {
	for _, b := range p.bytes(size) {
		n = n<<8 | uint64(b)
	}
	return n
}

// bytes reads n bytes, and skips their padding.
func (p *parser) bytes(n int) []byte {
	if p.length+padded(int64(n)) > p.size {
		p.fail(errCutOff)
	}
	if p.err != nil {
		return nil
	}
	content, err := raw.Resize[byte](p.budget, nil, int(padded(int64(n))))
	if err == nil {
		_, err = io.ReadFull(p.source, content)
	}
	if p.fail(err); err != nil {
		return nil
	}
	p.length += int64(len(content))
	return content[:n]
}

func (p *parser) fail(err error) {
	if p.err == nil {
		p.err = err
	}
}

func padded(n int64) int64 { return (n + 3) &^ 3 }
