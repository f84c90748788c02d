//! The SIBs that may lie before a warning, as far as their lengths go (TS 38.331 6.3).

use crate::asn1::Type::{self, *};

pub(super) const SIB2_TO_SIB5: [Type; 4] = [SIB2, SIB3, SIB4, SIB5];

const SIB2: Type = Extensible(&[
    // cellReselectionInfoCommon
    Extensible(&[
        Optional(&Integer(2, 16)), // nrofSS-BlocksToAverage
        Optional(&THRESHOLD_NR),
        Optional(&Enumerated(31)), // rangeToBestCell
        Enumerated(16),            // q-Hyst
        // speedStateReselectionPars
        Optional(&Sequence(&[
            MOBILITY_STATE_PARAMETERS,
            // q-HystSF
            Sequence(&[
                Enumerated(4), // sf-Medium
                Enumerated(4), // sf-High
            ]),
        ])),
    ]),
    // cellReselectionServingFreqInfo
    Extensible(&[
        Optional(&Integer(0, 31)), // s-NonIntraSearchP
        Optional(&Integer(0, 31)), // s-NonIntraSearchQ
        Integer(0, 31),            // threshServingLowP
        Optional(&Integer(0, 31)), // threshServingLowQ
        Integer(0, 7),             // cellReselectionPriority
        Optional(&Enumerated(4)),  // cellReselectionSubPriority
    ]),
    // intraFreqCellReselectionInfo
    Extensible(&[
        Integer(-70, -22),            // q-RxLevMin
        Optional(&Integer(-70, -22)), // q-RxLevMinSUL
        Optional(&Integer(-43, -12)), // q-QualMin
        Integer(0, 31),               // s-IntraSearchP
        Optional(&Integer(0, 31)),    // s-IntraSearchQ
        Integer(0, 7),                // t-ReselectionNR
        Optional(&List(1, 8, &NR_MULTI_BAND_INFO)),
        Optional(&List(1, 8, &NR_MULTI_BAND_INFO)),
        Optional(&Integer(-30, 33)), // p-Max
        Optional(&SSB_MTC),
        Optional(&SS_RSSI_MEASUREMENT),
        Optional(&SSB_TO_MEASURE),
        Bits(1), // deriveSSB-IndexFromCell
    ]),
]);

const SIB3: Type = Extensible(&[
    Optional(&List(1, 16, &INTRA_FREQ_NEIGH_CELL_INFO)),
    Optional(&List(1, 16, &PCI_RANGE)),
    Optional(&Octets), // lateNonCriticalExtension
]);

const SIB4: Type = Extensible(&[
    List(1, 8, &INTER_FREQ_CARRIER_FREQ_INFO),
    Optional(&Octets), // lateNonCriticalExtension
]);

const SIB5: Type = Extensible(&[
    Optional(&List(1, 8, &CARRIER_FREQ_EUTRA)),
    Integer(0, 7), // t-ReselectionEUTRA
    Optional(&SPEED_STATE_SCALE_FACTORS),
    Optional(&Octets), // lateNonCriticalExtension
]);

pub(super) const SIB9: Type = Extensible(&[
    // timeInfo
    Optional(&Sequence(&[
        Integer(0, 549_755_813_887),   // timeInfoUTC
        Optional(&Bits(2)),            // dayLightSavingTime
        Optional(&Integer(-127, 128)), // leapSeconds
        Optional(&Integer(-63, 64)),   // localTimeOffset
    ])),
    Optional(&Octets), // lateNonCriticalExtension
]);

const THRESHOLD_NR: Type = Sequence(&[
    Optional(&Integer(0, 127)), // thresholdRSRP
    Optional(&Integer(0, 127)), // thresholdRSRQ
    Optional(&Integer(0, 127)), // thresholdSINR
]);

const MOBILITY_STATE_PARAMETERS: Type = Sequence(&[
    Enumerated(8),  // t-Evaluation
    Enumerated(8),  // t-HystNormal
    Integer(1, 16), // n-CellChangeMedium
    Integer(1, 16), // n-CellChangeHigh
]);

const NR_MULTI_BAND_INFO: Type = Sequence(&[
    Optional(&Integer(1, 1024)), // freqBandIndicatorNR
    Optional(&List(1, 8, &NR_NS_PMAX_VALUE)),
]);

const SSB_MTC: Type = Sequence(&[
    // periodicityAndOffset
    Choice(&[
        Integer(0, 4),   // sf5
        Integer(0, 9),   // sf10
        Integer(0, 19),  // sf20
        Integer(0, 39),  // sf40
        Integer(0, 79),  // sf80
        Integer(0, 159), // sf160
    ]),
    Enumerated(5), // duration
]);

const SS_RSSI_MEASUREMENT: Type = Sequence(&[
    List(1, 80, &Bits(1)), // measurementSlots
    Integer(0, 3),         // endSymbol
]);

const SSB_TO_MEASURE: Type = Choice(&[
    Bits(4),  // shortBitmap
    Bits(8),  // mediumBitmap
    Bits(64), // longBitmap
]);

const INTRA_FREQ_NEIGH_CELL_INFO: Type = Extensible(&[
    Integer(0, 1007),         // physCellId
    Enumerated(31),           // q-OffsetCell
    Optional(&Integer(1, 8)), // q-RxLevMinOffsetCell
    Optional(&Integer(1, 8)), // q-RxLevMinOffsetCellSUL
    Optional(&Integer(1, 8)), // q-QualMinOffsetCell
]);

const PCI_RANGE: Type = Sequence(&[
    Integer(0, 1007),          // start
    Optional(&Enumerated(16)), // range
]);

const INTER_FREQ_CARRIER_FREQ_INFO: Type = Extensible(&[
    Integer(0, 3_279_165), // dl-CarrierFreq
    Optional(&List(1, 8, &NR_MULTI_BAND_INFO)),
    Optional(&List(1, 8, &NR_MULTI_BAND_INFO)),
    Optional(&Integer(2, 16)), // nrofSS-BlocksToAverage
    Optional(&THRESHOLD_NR),
    Optional(&SSB_MTC),
    Enumerated(8), // ssbSubcarrierSpacing
    Optional(&SSB_TO_MEASURE),
    Bits(1), // deriveSSB-IndexFromCell
    Optional(&SS_RSSI_MEASUREMENT),
    Integer(-70, -22),            // q-RxLevMin
    Optional(&Integer(-70, -22)), // q-RxLevMinSUL
    Optional(&Integer(-43, -12)), // q-QualMin
    Optional(&Integer(-30, 33)),  // p-Max
    Integer(0, 7),                // t-ReselectionNR
    Optional(&SPEED_STATE_SCALE_FACTORS),
    Integer(0, 31), // threshX-HighP
    Integer(0, 31), // threshX-LowP
    // threshX-Q
    Optional(&Sequence(&[
        Integer(0, 31), // threshX-HighQ
        Integer(0, 31), // threshX-LowQ
    ])),
    Optional(&Integer(0, 7)),  // cellReselectionPriority
    Optional(&Enumerated(4)),  // cellReselectionSubPriority
    Optional(&Enumerated(31)), // q-OffsetFreq
    Optional(&List(1, 16, &INTER_FREQ_NEIGH_CELL_INFO)),
    Optional(&List(1, 16, &PCI_RANGE)),
]);

const CARRIER_FREQ_EUTRA: Type = Sequence(&[
    Integer(0, 262_143), // carrierFreq
    Optional(&List(1, 8, &EUTRA_MULTI_BAND_INFO)),
    Optional(&List(1, 8, &EUTRA_FREQ_NEIGH_CELL_INFO)),
    Optional(&List(1, 16, &EUTRA_PHYS_CELL_ID_RANGE)),
    Enumerated(6),            // allowedMeasBandwidth
    Bits(1),                  // presenceAntennaPort1
    Optional(&Integer(0, 7)), // cellReselectionPriority
    Optional(&Enumerated(4)), // cellReselectionSubPriority
    Integer(0, 31),           // threshX-High
    Integer(0, 31),           // threshX-Low
    Integer(-70, -22),        // q-RxLevMin
    Integer(-34, -3),         // q-QualMin
    Integer(-30, 33),         // p-MaxEUTRA
    // threshX-Q
    Optional(&Sequence(&[
        Integer(0, 31), // threshX-HighQ
        Integer(0, 31), // threshX-LowQ
    ])),
]);

const SPEED_STATE_SCALE_FACTORS: Type = Sequence(&[
    Enumerated(4), // sf-Medium
    Enumerated(4), // sf-High
]);

const NR_NS_PMAX_VALUE: Type = Sequence(&[
    Optional(&Integer(-30, 33)), // additionalPmax
    Integer(0, 7),               // additionalSpectrumEmission
]);

const INTER_FREQ_NEIGH_CELL_INFO: Type = Extensible(&[
    Integer(0, 1007),         // physCellId
    Enumerated(31),           // q-OffsetCell
    Optional(&Integer(1, 8)), // q-RxLevMinOffsetCell
    Optional(&Integer(1, 8)), // q-RxLevMinOffsetCellSUL
    Optional(&Integer(1, 8)), // q-QualMinOffsetCell
]);

const EUTRA_MULTI_BAND_INFO: Type = Sequence(&[
    Integer(1, 256), // eutra-FreqBandIndicator
    Optional(&List(1, 8, &EUTRA_NS_PMAX_VALUE)),
]);

const EUTRA_FREQ_NEIGH_CELL_INFO: Type = Sequence(&[
    Integer(0, 503),          // physCellId
    Enumerated(31),           // dummy
    Optional(&Integer(1, 8)), // q-RxLevMinOffsetCell
    Optional(&Integer(1, 8)), // q-QualMinOffsetCell
]);

const EUTRA_PHYS_CELL_ID_RANGE: Type = Sequence(&[
    Integer(0, 503),           // start
    Optional(&Enumerated(16)), // range
]);

const EUTRA_NS_PMAX_VALUE: Type = Sequence(&[
    Optional(&Integer(-30, 33)), // additionalPmax
    Optional(&Integer(1, 288)),  // additionalSpectrumEmission
]);
