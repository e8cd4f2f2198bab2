# Writes data/*.json from the R packages that publish the data. Run from this folder:
#   Rscript export.R
# Needs DTDA, KMsurv, SurvTrunc, survival, double.truncation, WData, etm, smcure and jsonlite.
# Rows keep their order, and numbers every digit.

published <- function(package, name) {
  holder <- new.env()
  data(list = name, package = package, envir = holder)
  holder[[name]]
}

# The shortest decimal that reads back as the same double.
spell <- function(values) {
  if (!is.numeric(values)) return(as.character(jsonlite::toJSON(as.character(values), na = "null")))
  texts <- vapply(as.double(values), function(value) {
    if (is.na(value)) return("null")
    candidates <- sprintf("%.*g", 15:17, value)
    candidates[c(which(as.double(candidates) == value), 3)[1]]
  }, "")
  paste0("[", paste(texts, collapse = ","), "]")
}

save_table <- function(name, ...) {
  columns <- list(...)
  lines <- sprintf('  "%s": %s', names(columns), vapply(columns, spell, ""))
  writeLines(c("{", paste(lines, collapse = ",\n"), "}"), file.path("data", paste0(name, ".json")), useBytes = TRUE)
}

with(published("DTDA", "ChildCancer"), save_table("child-cancer",
  age = X, ageAtStart = U, ageAtEnd = V,
  cancer = c("leukaemia", "lymphoma", "nervous system", "neuroblastoma", "retinoblastoma", "renal", "hepatic",
             "bone", "soft tissue", "germ cell", "epithelial", "other")[ICCGroup],
  died = Status, ageAtExit = SurvTime,
  district = c("Braga", "Bragan\u00e7a", "Porto", "Viana do Castelo", "Vila Real")[Residence],
  sex = c("female", "male")[Sex]))

quasars <- published("DTDA", "Quasars")
save_table("quasars", logLuminosity = quasars[[1]], lowerLimit = quasars[[2]], upperLimit = quasars[[3]])

with(published("DTDA", "AIDS.DT"), save_table("aids-transfusion",
  incubation = X, timeAtStart = U, timeAtEnd = V, age = AGE))

with(published("DTDA", "ACS"), save_table("acute-coronary",
  age = X, ageAtStart = U, ageAtEnd = V, sex = c("female", "male")[Sex + 1],
  diagnosis = c("STEMI", "NSTEACS")[diagnosis]))

with(published("DTDA", "PDearly"), save_table("parkinson-early",
  ageAtOnset = X, earliestAge = U, ageAtSampling = V,
  mitochondrialAllele = ifelse(SNP_A10398G == "NA", NA, SNP_A10398G), pgc1aGenotype = SNP_PGC1a))

with(published("KMsurv", "aids"), save_table("aids-induction",
  induction = induct, infection = infect, timeAtEnd = 8 - infect, adult = adult))

with(published("KMsurv", "channing"), save_table("channing-house",
  ageAtEntry = ageentry, ageAtExit = age, died = death, sex = c("male", "female")[gender]))

with(published("SurvTrunc", "AIDS"), save_table("aids-induction-windows",
  induction = Induction.time, infection = Infection.time, timeAtStart = L.time, timeAtEnd = R.time, adult = Adult))

with(survival::heart, save_table("heart-transplant",
  patient = id, start = start, stop = stop, died = event, age = age, year = year, surgery = surgery,
  transplant = c("no", "yes")[transplant]))

with(published("WData", "shrub.data"), save_table("shrub-widths",
  replica = Replica, transect = Transect, shrub = Number, width = Width, height = Height, stems = Stems,
  intercept = Intercept))

with(published("etm", "abortion"), save_table("coumarin-pregnancies",
  weekAtEntry = entry, weekAtExit = exit, exposed = group,
  outcome = c("induced abortion", "live birth", "spontaneous abortion")[cause]))

with(published("smcure", "e1684"), save_table("melanoma-interferon",
  time = FAILTIME, relapsed = FAILCENS, interferon = TRT, age = AGE, sex = c("male", "female")[SEX + 1]))

with(survival::stanford2, save_table("heart-recipients",
  patient = id, time = time, died = status, age = age, mismatch = t5))

# This one is published only as the three assignments that open a help page's example.
script <- tempfile()
tools::Rd2ex(tools::Rd_db("double.truncation")[["NPMLE.Rd"]], script)
example <- new.env()
for (assignment in parse(script)[1:3]) eval(assignment, example)
with(example, save_table("seven-points", time = y.trunc, left = u.trunc, right = v.trunc, position = seq_along(y.trunc)))
