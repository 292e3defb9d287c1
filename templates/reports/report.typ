// Lays out the blocks of analyses/reports/blocks.py. Words come as a list: Chinese and English, or one for both.
#let data = json(bytes(sys.inputs.document))

#let accent = rgb("#1d5c4d")
#let alarm = rgb("#a11919")
#let quiet = luma(90)
#let rule = 0.4pt + luma(190)
#let sample-colours = (rgb("#1f66b0"), rgb("#2f9d7b"), rgb("#7b4fb0"))
#let reference-colour = rgb("#b8700f")

// The Chinese font has no bold.
#let heavy(body) = context text(stroke: 0.025em + text.fill, body)
#let side-by-side(words) = words.join(h(0.6em))
#let stacked(words) = {
  words.first()
  if words.len() > 1 { linebreak(); text(0.88em, words.last()) }
}
#let fitted(words) = if words.map(one => one.clusters().len()).sum() > 22 { stacked(words) } else { side-by-side(words) }

#set document(title: data.title.join(" ") + " · " + data.subject)
#set text(font: ("Noto Sans SC", "DejaVu Sans"), fallback: false, size: 8.5pt, lang: data.language, cjk-latin-spacing: none)
#set par(leading: 0.45em)
#set block(spacing: 0.9em)
#set table(stroke: (x: none, y: rule), inset: (x: 4pt, y: 3.5pt))
#set page(
  paper: "a4",
  margin: (x: 18mm, top: 14mm, bottom: 25mm),
  footer: context {
    set text(6.5pt, fill: quiet)
    line(length: 100%, stroke: rule)
    grid(
      columns: (1fr, auto), column-gutter: 1em,
      data.footer.map(side-by-side).join(linebreak()),
      counter(page).display("1 / 1", both: true),
    )
  },
  foreground: rotate(-30deg, text(44pt, fill: alarm.transparentize(87%), data.marks.map(side-by-side).join(linebreak()))),
)
// A long word, such as a file name, may break anywhere rather than run over its neighbour.
#let breakable(body) = {
  show regex("[!-~]{22,}"): word => word.text.clusters().map(box).join()
  body
}

// A row stays on one page, unless its text might not fit one.
#let cells(row) = {
  let is-long = row.flatten().any(one => one.len() > 300 or one.split("\n").len() > 8)
  row.map(words => table.cell(breakable: is-long, align: if is-long { top } else { horizon }, fitted(words)))
}

#let facts(rows) = {
  let is-long(row) = row.at(1).any(value => value.len() > 70)
  let name(row) = table.cell(fill: luma(245), text(fill: quiet, stacked(row.at(0))))
  let short = rows.filter(row => not is-long(row)).map(row => (name(row), ..cells((row.at(1),)))).flatten()
  let long = rows.filter(is-long).map(row => (name(row), table.cell(colspan: 3, stacked(row.at(1))))).flatten()
  if calc.rem(short.len(), 4) != 0 { short += ([], []) }
  table(columns: (2fr, 3fr) * 2, align: horizon, ..short, ..long)
}

#let conclusion(rows) = block(stroke: 1pt + accent, radius: 3pt, inset: 9pt, width: 100%, breakable: false, grid(
  columns: (1fr,) * rows.len(), row-gutter: 7pt, align: center,
  ..rows.map(row => text(fill: quiet, side-by-side(row.at(0)))),
  ..rows.map(row => text(13pt, heavy(side-by-side(row.at(1))))),
))

#let chart(item) = block(breakable: false, width: 100%, inset: (left: 13mm, top: 2mm), {
  let (width, height) = (160mm, 46mm)
  let at(x, y, anchor, body) = place(dx: x * width, dy: y * height, box(width: 0pt, height: 0pt, place(anchor, box(width: 16mm, align(anchor.x, body)))))
  let colour(index, one) = if one.reference { reference-colour } else { sample-colours.at(calc.rem(index, 3)) }
  set text(6.5pt)
  box(width: width, height: height, stroke: rule, {
    for (x, label) in item.x_ticks {
      place(line(start: (x * width, 0mm), end: (x * width, height), stroke: 0.3pt + luma(230)))
      at(x, 1.025, center + top, label)
    }
    for (y, label) in item.y_ticks {
      place(line(start: (0mm, y * height), end: (width, y * height), stroke: 0.3pt + luma(230)))
      at(-0.008, y, right + horizon, label)
    }
    place(dx: 3pt, dy: 3pt, item.unit)
    for (index, one) in item.curves.enumerate().rev() {
      let points = one.x.zip(one.y).map(((x, y)) => (x * width, y * height))
      place(curve(
        stroke: (paint: colour(index, one), thickness: 0.4pt, join: "round"),
        curve.move(points.first()), ..points.slice(1).map(curve.line),
      ))
    }
    for label in item.labels {
      let (apex, foot) = (label.apex, label.place).map(((x, y)) => (x * width, y * height))
      if calc.abs(apex.at(0) - foot.at(0)) > 0.6mm or apex.at(1) - foot.at(1) > 1.4mm {
        place(line(start: apex, end: foot, stroke: 0.2pt + luma(150)))
      }
    }
    for label in item.labels {
      at(..label.place, center + bottom, box(fill: white, outset: 0.4pt, text(5pt, label.words)))
    }
  })
  v(2.5mm)
  grid(
    columns: (1fr, auto), column-gutter: 1em,
    item.curves.enumerate().map(((index, one)) => [
      #box(baseline: -0.3em, line(length: 5mm, stroke: 1pt + colour(index, one))) #side-by-side(one.name)
    ]).join(h(1.2em)),
    side-by-side(item.x_name),
  )
})

#let photograph((file, caption)) = block(breakable: false, layout(room => {
  let wide = image(file, width: room.width)
  if measure(wide).height > 90mm { image(file, height: 90mm) } else { wide }
  text(6.5pt, fill: quiet, stacked(caption))
}))

#show: breakable
#align(center, {
  if data.logo != none { block(below: 0.7em, box(width: 50mm, height: 12mm, image(data.logo, width: 100%, height: 100%, fit: "contain"))) }
  if data.laboratory != "" { block(below: 0.7em, text(12pt, data.laboratory)) }
  if data.address != "" { block(text(fill: quiet, data.address)) }
  block(above: 1.3em, below: 1.3em, text(18pt, fill: accent, heavy(side-by-side(data.title))))
})

#for item in data.blocks {
  if item.kind == "heading" {
    block(sticky: true, above: 1.3em, text(10.5pt, fill: accent, heavy(side-by-side(item.words))))
  } else if item.kind == "subheading" {
    block(sticky: true, above: 1.1em, below: 0.6em, text(9pt, heavy(side-by-side(item.words))))
  } else if item.kind == "photographs" {
    grid(columns: (1fr, 1fr), gutter: 4mm, ..item.pictures.map(photograph))
  } else if item.kind == "paragraph" {
    block(stacked(item.words))
  } else if item.kind == "notice" {
    block(width: 100%, inset: 6pt, stroke: 0.6pt + alarm, radius: 3pt, text(fill: alarm, stacked(item.words)))
  } else if item.kind == "facts" {
    facts(item.rows)
  } else if item.kind == "conclusion" {
    conclusion(item.rows)
  } else if item.kind == "table" {
    // Narrow columns cannot hold even a compound's name.
    show regex("[A-Za-z]{13,}"): word => if item.widths.len() > 6 { word.text.clusters().map(box).join() } else { word }
    table(
      columns: item.widths.map(width => width * 1fr), align: horizon,
      table.header(..item.head.map(words => table.cell(fill: luma(245), text(fill: quiet, stacked(words))))),
      ..item.rows.map(cells).flatten(),
    )
  } else if item.kind == "chart" {
    chart(item)
  } else if item.kind == "drawing" {
    image(bytes(item.svg), format: "svg", width: 100%)
  } else {
    panic("unknown block: " + item.kind)
  }
}
