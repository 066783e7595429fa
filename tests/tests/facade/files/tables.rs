//! Correlation matrices in CSV.

use super::*;
use loewner_examples::gallery::read_matrix;

/// One matrix, as different programs save it.
pub(super) const SAMPLES: &[&str] = &[
    "# A hyperbola\n1.0, 0.5, -0.25\n0.5, 1.0, 0\n-0.25, 0, 1.0\n",
    "1;0,5;-0,25\n0,5;1;0\n-0,25;0;1\n",
    "sep=;\nCorrelations 2024;;;\n;;;\n;Öl;Gas;\"a;b\"\nÖl;1;0,5;-0,25\nGas;0,5;1;0\n\"a;b\";-0,25;0;1\n;;;\nSource: us\n",
    "Year,2024\na,b,c\n1,0.5,-0.25,\n0.5,1,0,\n-0.25,0,1,\n",
    "a,1,0.5,-0.25\nb,0.5,1,0\nc,-0.25,0,1\n",
    ",0,1,2\n0,1,0.5,-0.25\n1,0.5,1,0\n2,-0.25,0,1\n",
    "\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1,0.5,-0.25\n\"2\",0.5,1,0\n\"3\",-0.25,0,1\n",
    "\"1\",\"0,5\",\"-0,25\"\n\"0,5\",\"1\",\"0\"\n\"-0,25\",\"0\",\"1\"\n",
    "\t1\t0,5\t-0,25\n\t0,5\t1\t0\n\t-0,25\t0\t1\n",
    "  1.00e+00  5.00e-01 -2.50e-01\n  5.00e-01  1.00e+00  0.00e+00\n -2.50e-01  0.00e+00  1.00e+00\n",
    "100%,50%,-25%\n50%,100%,0%\n-25%,0%,100%\n",
    ",a,b,c\na,1,,\nb,0.5,1,\nc,-0.25,0,1\n",
    "1,0.5,-0.25\n,1,0\n,,1\n",
];

/// The matrix, or the message without the file's name.
pub(super) fn read(bytes: impl AsRef<[u8]>) -> Result<DMatrix<f64>, String> {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(bytes.as_ref()).unwrap();
    read_matrix(file.path())
        .map_err(|error| error.to_string().replace(&format!("{:?}: ", file.path()), ""))
}

#[test]
fn every_layout_and_form_gives_the_same_matrix() {
    let expected = Ok(dmatrix![1.0, 0.5, -0.25; 0.5, 1.0, 0.0; -0.25, 0.0, 1.0]);
    for text in SAMPLES {
        assert_eq!(read(text), expected, "{text}");
    }
    for (form, bytes) in spellings::forms(SAMPLES[0]) {
        assert_eq!(read(bytes), expected, "{form}");
    }
    assert_eq!(read("1,0;0,5\n0,5;1,0"), Ok(dmatrix![1.0, 0.5; 0.5, 1.0]));
    assert_eq!(read("1"), Ok(dmatrix![1.0]));
}

#[test]
fn faults_name_their_line() {
    let texts = [
        "",
        "1,0.5\n0.6,1",
        "1,0.5\n0.5,NA",
        "1,oops\n0.5,1",
        "1,0.5,0\n0.5,,0\n0,0,1",
        "1,0.5,0\n0.5,1\n0,0,1",
        "a,b,c\n1,0.5,0\n0.5,1,0",
        "1,0.5\n0.5,1\nTotal,1.5",
        "1;0.5\n0,5;1",
        ",b,a\na,0.5,1\nb,1,0.5",
        "1,0.5,a\n0.5,1,b",
        // A fault in the first or last variable must not pass for labels or a note.
        ",0.5,0.2\n0.5,1,0\n0.2,0,1",
        "l,0.5,0.2\n0.5,1,0\n0.2,0,1",
        "#N/A,0.5,0.2\n0.5,1,0\n0.2,0,1",
        "nan,nan,nan\nnan,1,0\nnan,0,1",
        "1\n0.5,1\nNA,NA,NA",
        ",a,b,c\na,,,\nb,,1,0\nc,,0,1",
        ",a,b,c\na,1,0,\nb,0,1,\nc,,,",
    ];
    insta::assert_snapshot!(texts.map(|text| read(text).unwrap_err()).join("\n"));
}
