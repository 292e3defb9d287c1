// One transparent page, to be laid over every page of a stored document.
#let data = json(bytes(sys.inputs.document))
#let alarm = rgb("#a11919")

#set document(title: data.mark.join(" "))
#set text(font: ("Noto Sans SC", "DejaVu Sans"), fallback: false, lang: "zh", fill: alarm)
#set page(paper: "a4", margin: (x: 18mm, y: 4mm), fill: none)

#align(center, text(8.5pt, data.notice.join(linebreak())))
#place(center + horizon, dy: -70mm, rotate(-15deg, box(
  stroke: 4pt + alarm.transparentize(35%), inset: 16pt, radius: 8pt,
  text(48pt, fill: alarm.transparentize(35%), data.mark.join(h(0.5em))),
)))
