// Lays out the view in reports/blocks.py. Its strings are only ever shown, never evaluated.
#let report = json(bytes(sys.inputs.report))

#let muted = rgb("#5b6573")
#let rule = 0.5pt + rgb("#dde1e6")
#let wash = rgb("#f4f6f8")
#let tones = (
  passed: (ink: rgb("#17693a"), tint: rgb("#eaf6ee")),
  failed: (ink: rgb("#b42318"), tint: rgb("#fdeeec")),
  error: (ink: rgb("#8a5300"), tint: rgb("#fdf4e0")),
  flagged: (ink: rgb("#8a5300"), tint: rgb("#fdf4e0")),
  open: (ink: rgb("#475467"), tint: wash),
)
#let tone(name) = tones.at(name, default: tones.error)

#let continued = state("audit", none)

#set document(title: report.title, date: none)
// Leave kerning on: without it, typst crashes on right-to-left text.
#set text(font: "DejaVu Sans", size: 8pt, fill: rgb("#1c2430"), lang: "en", ligatures: false, overhang: false)
#set par(leading: 0.7em, spacing: 1em)
#set page(
  paper: "a4",
  margin: (x: 17mm, top: 17mm, bottom: 20mm),
  footer: context text(size: 7pt, fill: muted)[
    #report.title #h(1fr) #counter(page).display("1 / 1", both: true)
  ],
  // A page that starts within an audit says which one.
  header: context {
    let name = continued.get()
    if name != none {
      let letters = name.clusters()
      text(size: 7pt, fill: muted, if letters.len() > 55 { letters.slice(0, 55).join() + "…" } else { name } + ", continued")
    }
  },
)
#show heading.where(level: 1): set text(size: 11pt)
#show heading.where(level: 2): set text(size: 8.5pt)
#show heading.where(level: 2): set block(above: 13pt, below: 7pt)

// A word wider than its line breaks after punctuation, or else anywhere. No character is added,
// so copied text is true.
#let typed(string) = if string.len() < 5 { string } else {
  layout(room => {
    let sure-to-fit = room.width / (1.2 * text.size)
    let fits(word) = word.len() <= sure-to-fit or measure(word).width <= room.width
    let broken(part) = if fits(part) { box(part) } else {
      part.clusters().chunks(1 + int(sure-to-fit / 8)).map(piece => box(piece.join())).join()
    }
    let parts(word) = word.matches(regex("[^-_/.:,]*[-_/.:,]|[^-_/.:,]+")).map(found => found.text)
    let fitted(word) = if fits(word) { word } else { parts(word).map(broken).join() }
    string.split("\n").map(line => line.split(" ").map(fitted).join(" ")).join("\n")
  })
}

#let aside(string) = block(text(size: 7pt, fill: muted, typed(string)))
#let picture(svg, ..options) = image(bytes(svg), format: "svg", ..options)

#let verdict(entry) = text(fill: tone(entry.tone).ink, weight: "bold", grid(
  columns: (11pt, auto),
  entry.mark, typed(entry.verdict),
))

#let legend(keys) = block(above: 6pt, below: 6pt, {
  set text(size: 6.5pt)
  for key in keys {
    box(grid(columns: 2, gutter: 3pt, move(dy: -1.2pt, picture(key.svg, width: 12pt)), typed(key.text)))
    h(7pt, weak: true)
  }
})

#let ruled(columns, header, cells, ..options) = table(
  columns: columns,
  inset: (x: 4pt, y: 4pt),
  stroke: (_, y) => (bottom: if y == 0 { 0.6pt + muted } else { rule }),
  ..options,
  table.header(..header.map(name => text(size: 7pt, fill: muted, weight: "bold", typed(name)))),
  ..cells,
)

// Columns share the width mostly by their longest word, so that ordinary words stay whole.
#let shares(rows) = range(rows.first().len()).map(column => {
  let texts = rows.map(row => row.at(column))
  let longest(parts) = calc.max(0, ..parts.map(part => part.clusters().len()))
  (calc.min(longest(texts.map(str.split).flatten()), 16) + calc.min(longest(texts), 40) / 4 + 2) * 1fr
})

// Kept on one page, unless it is so tall that it might not fit on any.
#let together(body) = layout(room => block(breakable: measure(body, width: room.width).height > 400pt, body))

#let plot(figure) = together({
  block(above: 0pt, below: 7pt, text(weight: "bold", typed(figure.title)))
  aside(figure.y_label)
  block(above: 3pt, below: 2pt, picture(figure.svg, width: 100%, alt: figure.alternative))
  align(center, aside(figure.x_label))
  legend(figure.legend)
  aside(figure.caption)
})

#let budget(bar) = block(width: 100%, height: 14pt, above: 22pt, breakable: false, sticky: true, fill: rgb("#dde1e6"), {
  set text(size: 7pt)
  for (index, each) in bar.segments.enumerate() {
    let fill = rgb(if calc.even(index) { "#1f5fa8" } else { "#153f70" })
    let label = align(center + horizon, text(fill: white, each.label))
    place(dx: each.start * 100%, block(width: each.width * 100%, height: 14pt, fill: fill, label))
  }
  let at = bar.claim_at * 100%
  place(dx: at, dy: -11pt, line(angle: 90deg, length: 28pt, stroke: 2pt + rgb("#c2410c")))
  let (side, shift) = if at > 50% { (right, at - 100% - 4pt) } else { (left, at + 4pt) }
  place(top + side, dx: shift, dy: -10pt, strong(bar.claim_label))
})

#let show-blocks(blocks) = for part in blocks {
  if part.kind == "heading" {
    heading(level: 2, outlined: false, part.text)
  } else if part.kind == "paragraph" {
    if part.tone == "aside" {
      aside(part.text)
    } else if part.tone == "warning" {
      block(inset: (left: 7pt, y: 2pt), stroke: (left: 2pt + rgb("#c99a2e")), text(size: 7pt, typed(part.text)))
    } else {
      block(typed(part.text))
    }
  } else if part.kind == "code" {
    block(sticky: true, below: 4pt, aside(part.label))
    block(width: 100%, fill: wash, inset: 6pt, radius: 3pt, above: 4pt, {
      set text(font: ("DejaVu Sans Mono", "DejaVu Sans"), size: 7pt)
      typed(part.lines)
    })
  } else if part.kind == "facts" {
    grid(
      columns: (78pt, 1fr),
      column-gutter: 6pt,
      row-gutter: 6pt,
      ..part.rows.map(((label, value)) => (text(fill: muted, label), typed(value))).flatten(),
    )
  } else if part.kind == "table" {
    set text(size: 7.5pt)
    let cell(each) = if each.marked {
      table.cell(fill: rgb("#fdeee3"), text(weight: "bold", typed(each.text)))
    } else if each.code {
      text(font: ("DejaVu Sans Mono", "DejaVu Sans"), size: 7pt, typed(each.text))
    } else { typed(each.text) }
    let texts = part.rows.map(row => row.map(each => each.text))
    together(ruled(shares((part.header, ..texts)), part.header, part.rows.flatten().map(cell)))
  } else if part.kind == "bar" {
    budget(part)
  } else if part.kind == "figures" {
    block(above: 14pt, width: 100%, layout(room => {
      let across = int((room.width + 14pt) / 170pt)
      grid(columns: if across > 1 { (1fr,) * across } else { 205pt }, gutter: 14pt, ..part.figures.map(plot))
    }))
  } else if part.kind == "drawing" {
    let panel(each) = block(stroke: rule, radius: 3pt, {
      block(inset: (left: 5pt, top: 5pt), below: 0pt, strong(aside(each.title)))
      picture(each.svg, width: 100%)
    })
    block(breakable: false, below: 6pt, {
      grid(columns: (1fr, 1fr), gutter: 6pt, ..part.panels.map(panel))
      legend(part.legend)
    })
  } else if part.kind == "columns" {
    block(above: 13pt, together(grid(columns: (1fr, 1fr), gutter: 18pt, ..part.columns.map(show-blocks))))
  }
}

#let opener(body) = block(width: 100%, above: 24pt, below: 10pt, inset: (top: 9pt), stroke: (top: 1pt), sticky: true, body)
#let anchor(index) = label("audit-" + str(index))

#text(fill: muted, weight: "bold", size: 9pt, report.title)
#block(width: 100%, fill: tone(report.tone).tint, inset: 11pt, radius: 4pt, {
  set text(size: 11.5pt, weight: "bold")
  grid(columns: (17pt, 1fr), text(fill: tone(report.tone).ink, report.mark), report.headline)
})
#show-blocks(report.opening)

#if report.sections != () {
  let entries = report.sections.map(section => section.entry)
  let if-claimed(cell) = if report.has_claims { (cell,) } else { () }
  let row((index, entry)) = {
    let cell = table.cell.with(fill: if entry.tone not in ("passed", "open") { tone(entry.tone).tint })
    let line = (
      verdict(entry),
      link(anchor(index), typed(entry.name)),
      ..(..if-claimed(entry.claim), entry.measured, entry.method).map(typed),
    )
    let page = context link(anchor(index), str(locate(anchor(index)).page()))
    if entry.statement == "" { return (..line, page).map(cell) }
    (
      ..line.map(cell.with(stroke: (bottom: none))),
      // This span keeps both lines on one page. In copied text it comes last.
      cell(rowspan: 2, breakable: entry.values().join().len() > 600, page),
      cell[],
      cell(colspan: 4, inset: (top: 1pt), aside(entry.statement)),
    )
  }
  set text(size: 7.5pt)
  ruled(
    (84pt, 1.1fr, ..if-claimed(1fr), 1.15fr, 48pt, 28pt),
    ("Verdict", "Audit", ..if-claimed("Claim"), "Measured", "Method", "Page"),
    entries.enumerate().map(row).flatten(),
    align: (x, _) => if x == 4 + int(report.has_claims) { right } else { left },
  )
}

#for (index, section) in report.sections.enumerate() {
  opener({
    // The bookmark takes plain text, which `typed` does not give.
    show heading: it => block(below: 8pt, typed(section.entry.name))
    [#heading(section.entry.name)#anchor(index)]
    verdict(section.entry)
    continued.update(section.entry.name)
  })
  show-blocks(section.blocks)
  block(above: 0pt, height: 0pt, continued.update(none))
}

#if report.closing != () {
  opener(heading[About this run])
  show-blocks(report.closing)
}
