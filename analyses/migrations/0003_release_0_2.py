import django.core.validators
import django.db.models.deletion
import fpqc.audit.fields
from decimal import Decimal
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('analyses', '0002_versions_and_days'),
    ]

    operations = [
        migrations.CreateModel(
            name='FactCorrection',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('voided', models.BooleanField(default=False, editable=False, verbose_name='voided')),
                ('record_type', models.CharField(max_length=100, verbose_name='type of record')),
                ('record_id', models.BigIntegerField(verbose_name='id of the record')),
                ('record_label', models.TextField(verbose_name='record')),
                ('field', models.CharField(max_length=50, verbose_name='field')),
                ('old', models.TextField(blank=True, verbose_name='old value')),
                ('new', models.TextField(blank=True, verbose_name='new value')),
                ('reason', models.TextField(max_length=2000, verbose_name='reason')),
                ('state', models.CharField(choices=[('proposed', 'Proposed'), ('made', 'Corrected')], default='proposed', max_length=10, verbose_name='state')),
                ('results', fpqc.audit.fields.CanonicalJSONField(blank=True, null=True, verbose_name='results')),
            ],
            options={
                'verbose_name': 'correction of a fact',
                'verbose_name_plural': 'corrections of facts',
                'ordering': ['-id'],
                'abstract': False,
                'base_manager_name': 'objects',
            },
        ),
        migrations.AddField(
            model_name='analyte',
            name='multiplier',
            field=fpqc.audit.fields.ExactDecimalField(blank=True, help_text='Its content is multiplied by this, as for a salt: 0.9 if 0.16 mg counts as 0.144 mg.', null=True, validators=[fpqc.audit.fields.above_zero], verbose_name='multiplier'),
        ),
        migrations.AddField(
            model_name='characteristicarealimit',
            name='strict',
            field=models.BooleanField(default=False, help_text='For “greater than” or “less than”: the unrounded result is compared.', verbose_name='strict (>, <)'),
        ),
        migrations.AddField(
            model_name='characteristicpeak',
            name='floor_percent',
            field=fpqc.audit.fields.ExactDecimalField(blank=True, null=True, validators=[fpqc.audit.fields.not_negative, django.core.validators.MaxValueValidator(50)], verbose_name='own least share of the area (%)'),
        ),
        migrations.AddField(
            model_name='contentlimit',
            name='formula',
            field=models.CharField(blank=True, max_length=500, verbose_name='or a formula'),
        ),
        migrations.AddField(
            model_name='contentlimit',
            name='labelled',
            field=fpqc.audit.fields.ExactDecimalField(blank=True, help_text='In the unit of the contents. With it, the limit is in percent of the label.', null=True, validators=[fpqc.audit.fields.above_zero], verbose_name='labelled amount'),
        ),
        migrations.AddField(
            model_name='contentlimit',
            name='strict',
            field=models.BooleanField(default=False, help_text='For “greater than” or “less than”: the unrounded result is compared.', verbose_name='strict (>, <)'),
        ),
        migrations.AddField(
            model_name='limit',
            name='strict',
            field=models.BooleanField(default=False, help_text='For “greater than” or “less than”: the unrounded result is compared.', verbose_name='strict (>, <)'),
        ),
        migrations.AddField(
            model_name='methodversion',
            name='for_assay',
            field=models.BooleanField(default=False, verbose_name='assay'),
        ),
        migrations.AddField(
            model_name='methodversion',
            name='for_characteristic',
            field=models.BooleanField(default=False, verbose_name='characteristic chromatogram'),
        ),
        migrations.AddField(
            model_name='methodversion',
            name='for_fingerprint',
            field=models.BooleanField(default=False, verbose_name='fingerprint'),
        ),
        migrations.AddField(
            model_name='namedpeak',
            name='follows_standard',
            field=models.BooleanField(default=False, help_text="In a sample it is sought at the time that it has in the sequence's standards.", verbose_name='located by its standard'),
        ),
        migrations.AddField(
            model_name='namedpeak',
            name='relative_retention',
            field=fpqc.audit.fields.ExactDecimalField(blank=True, null=True, validators=[fpqc.audit.fields.above_zero], verbose_name='relative retention'),
        ),
        migrations.AddField(
            model_name='namedpeak',
            name='relative_to',
            field=models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='relative_peaks', to='analyses.namedpeak', verbose_name='or relative to'),
        ),
        migrations.AddField(
            model_name='namedpeak',
            name='tolerance_percent',
            field=fpqc.audit.fields.ExactDecimalField(blank=True, null=True, validators=[fpqc.audit.fields.above_zero, django.core.validators.MaxValueValidator(30)], verbose_name='tolerance (± %)'),
        ),
        migrations.AddField(
            model_name='referencelot',
            name='labelled_contents',
            field=fpqc.audit.fields.CanonicalJSONField(blank=True, default=list, verbose_name='labelled contents (%)'),
        ),
        migrations.AddField(
            model_name='sequence',
            name='retest_reason',
            field=models.TextField(blank=True, editable=False, max_length=2000, verbose_name='reason for testing again'),
        ),
        migrations.AddField(
            model_name='standardsolution',
            name='use_by',
            field=models.DateField(blank=True, help_text='The last day on which it may be injected.', null=True, verbose_name='use by'),
        ),
        migrations.AddField(
            model_name='verification',
            name='checkpoint',
            field=fpqc.audit.fields.CanonicalJSONField(default=dict, verbose_name='checkpoint'),
        ),
        migrations.AlterField(
            model_name='assay',
            name='tablet_mass_g',
            field=fpqc.audit.fields.ExactDecimalField(blank=True, help_text="Of a tablet, capsule, sachet, pill or vial; for a liquid, its mL. Each batch's own mean is checked against it.", null=True, validators=[fpqc.audit.fields.above_zero], verbose_name='usual mass of a dosage unit (g)'),
        ),
        migrations.AlterField(
            model_name='assay',
            name='unit',
            field=models.CharField(choices=[('mg/g', 'mg/g'), ('µg/g', 'µg/g'), ('%', '%'), ('mg/mL', 'mg/mL'), ('µg/mL', 'µg/mL'), ('mg/tablet', 'mg a tablet'), ('mg/kg', 'mg/kg'), ('mg/capsule', 'mg a capsule'), ('mg/sachet', 'mg a sachet'), ('mg/pill', 'mg a pill'), ('mg/vial', 'mg a vial'), ('µg/tablet', 'µg a tablet'), ('µg/capsule', 'µg a capsule'), ('µg/sachet', 'µg a sachet'), ('µg/pill', 'µg a pill'), ('µg/vial', 'µg a vial')], max_length=10, verbose_name='unit of the contents'),
        ),
        migrations.AlterField(
            model_name='contentlimit',
            name='compounds',
            field=fpqc.audit.fields.CanonicalJSONField(blank=True, default=list, verbose_name='compounds'),
        ),
        migrations.AlterField(
            model_name='contentlimit',
            name='sum_name',
            field=models.CharField(blank=True, max_length=100, verbose_name='name of the result'),
        ),
        migrations.AlterField(
            model_name='injection',
            name='tablet_mass_g',
            field=fpqc.audit.fields.ExactDecimalField(blank=True, null=True, validators=[fpqc.audit.fields.above_zero], verbose_name='mean mass of a tablet or other unit (g, or mL)'),
        ),
        migrations.AlterField(
            model_name='investigation',
            name='state',
            field=models.CharField(choices=[('open', 'Open'), ('planned', 'Plan approved'), ('invalidated', 'Result invalidated'), ('confirmed', 'Failure confirmed'), ('closed', 'Closed with its batch')], db_index=True, default='open', max_length=12, verbose_name='state'),
        ),
        migrations.AlterField(
            model_name='methodversion',
            name='amount_unit',
            field=models.CharField(choices=[('g', 'g'), ('mL', 'mL'), ('tablet', 'tablets or other units')], default='g', max_length=10, verbose_name='unit of the amount'),
        ),
        migrations.AlterField(
            model_name='methodversion',
            name='calculation_version',
            field=models.PositiveSmallIntegerField(default=1, editable=False, validators=[django.core.validators.MaxValueValidator(2)], verbose_name='version of the calculation'),
        ),
        migrations.AlterField(
            model_name='methodversion',
            name='dried_basis',
            field=models.BooleanField(default=False, help_text='Each lot then needs its water, which may be entered after the runs.', verbose_name='on the dried basis'),
        ),
        migrations.AlterField(
            model_name='namedpeak',
            name='rt_min',
            field=fpqc.audit.fields.ExactDecimalField(blank=True, validators=[fpqc.audit.fields.above_zero], verbose_name='time (min)'),
        ),
        migrations.AlterField(
            model_name='run',
            name='reader_version',
            field=models.PositiveSmallIntegerField(default=1, editable=False, validators=[django.core.validators.MaxValueValidator(2)], verbose_name='version of the reader'),
        ),
        migrations.AlterField(
            model_name='verdict',
            name='decision_version',
            field=models.PositiveSmallIntegerField(default=1, editable=False, validators=[django.core.validators.MaxValueValidator(2)], verbose_name='version of the decision'),
        ),
        migrations.CreateModel(
            name='Calibration',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('voided', models.BooleanField(default=False, editable=False, verbose_name='voided')),
                ('kind', models.CharField(choices=[('two_point_log', 'Two-point log equation (ELSD)'), ('line', 'Standard curve'), ('log_line', 'Standard curve in logarithms'), ('internal', 'Internal standard')], max_length=15, verbose_name='calibration')),
                ('least_levels', models.PositiveSmallIntegerField(blank=True, null=True, validators=[django.core.validators.MinValueValidator(3), django.core.validators.MaxValueValidator(20)], verbose_name='levels, at least')),
                ('least_r', fpqc.audit.fields.ExactDecimalField(blank=True, null=True, validators=[fpqc.audit.fields.above_zero, django.core.validators.MaxValueValidator(1)], verbose_name='r, at least')),
                ('in_standard_mg_ml', fpqc.audit.fields.ExactDecimalField(blank=True, null=True, validators=[fpqc.audit.fields.above_zero], verbose_name='in the standard (mg/mL)')),
                ('in_sample_mg_ml', fpqc.audit.fields.ExactDecimalField(blank=True, null=True, validators=[fpqc.audit.fields.above_zero], verbose_name='in the sample (mg/mL)')),
                ('internal_standard', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='internal_standard_of', to='analyses.namedpeak', verbose_name='internal standard')),
                ('peak', models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='calibrations', to='analyses.namedpeak', verbose_name='compound')),
                ('version', models.ForeignKey(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='calibrations', to='analyses.methodversion', verbose_name='method version')),
            ],
            options={
                'verbose_name': 'calibration',
                'verbose_name_plural': 'calibrations',
                'ordering': ['id'],
                'abstract': False,
                'base_manager_name': 'objects',
            },
        ),
        migrations.CreateModel(
            name='PairResolution',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('voided', models.BooleanField(default=False, editable=False, verbose_name='voided')),
                ('measured_in', models.CharField(choices=[('sample', 'Sample'), ('standard', 'Standard')], default='sample', max_length=8, verbose_name='measured in')),
                ('low', fpqc.audit.fields.ExactDecimalField(validators=[fpqc.audit.fields.above_zero], verbose_name='resolution, at least')),
                ('strict', models.BooleanField(default=False, verbose_name='strict (>)')),
                ('first', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='first_of_pairs', to='analyses.namedpeak', verbose_name='peak')),
                ('second', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='second_of_pairs', to='analyses.namedpeak', verbose_name='and peak')),
                ('version', models.ForeignKey(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='pair_resolutions', to='analyses.methodversion', verbose_name='method version')),
            ],
            options={
                'verbose_name': 'resolution of a pair',
                'verbose_name_plural': 'resolutions of pairs',
                'ordering': ['id'],
                'abstract': False,
                'base_manager_name': 'objects',
            },
        ),
        migrations.CreateModel(
            name='PeakRatio',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('voided', models.BooleanField(default=False, editable=False, verbose_name='voided')),
                ('low', fpqc.audit.fields.ExactDecimalField(blank=True, null=True, verbose_name='at least')),
                ('high', fpqc.audit.fields.ExactDecimalField(blank=True, null=True, verbose_name='at most')),
                ('strict', models.BooleanField(default=False, help_text='For “greater than” or “less than”: the unrounded result is compared.', verbose_name='strict (>, <)')),
                ('measure', models.CharField(choices=[('height', 'Heights'), ('area', 'Areas')], default='height', max_length=6, verbose_name='ratio of')),
                ('formula', models.CharField(max_length=500, verbose_name='formula')),
                ('version', models.ForeignKey(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='peak_ratios', to='analyses.methodversion', verbose_name='method version')),
            ],
            options={
                'verbose_name': 'ratio of peaks',
                'verbose_name_plural': 'ratios of peaks',
                'ordering': ['id'],
                'abstract': False,
                'base_manager_name': 'objects',
            },
        ),
        migrations.CreateModel(
            name='RelativeThreshold',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('voided', models.BooleanField(default=False, editable=False, verbose_name='voided')),
                ('height_percent', fpqc.audit.fields.ExactDecimalField(blank=True, null=True, validators=[fpqc.audit.fields.above_zero, django.core.validators.MaxValueValidator(50)], verbose_name='least height (% of it)')),
                ('area_percent', fpqc.audit.fields.ExactDecimalField(blank=True, null=True, validators=[fpqc.audit.fields.above_zero, django.core.validators.MaxValueValidator(50)], verbose_name='least area (% of it)')),
                ('peak', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='relative_thresholds', to='analyses.namedpeak', verbose_name='peak')),
                ('version', models.ForeignKey(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='relative_thresholds', to='analyses.methodversion', verbose_name='method version')),
            ],
            options={
                'verbose_name': 'threshold relative to a peak',
                'verbose_name_plural': 'thresholds relative to a peak',
                'ordering': ['id'],
                'abstract': False,
                'base_manager_name': 'objects',
            },
        ),
        migrations.CreateModel(
            name='CharacteristicSizeRule',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('voided', models.BooleanField(default=False, editable=False, verbose_name='voided')),
                ('floor_percent', fpqc.audit.fields.ExactDecimalField(default=Decimal('0.5'), validators=[fpqc.audit.fields.not_negative, django.core.validators.MaxValueValidator(50)], verbose_name='least share of the area (%)')),
                ('unusual_fails', models.BooleanField(default=False, verbose_name='an unusual peak fails the batch')),
                ('version', models.ForeignKey(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='characteristic_size_rules', to='analyses.methodversion', verbose_name='method version')),
            ],
            options={
                'verbose_name': 'rule on peak sizes',
                'verbose_name_plural': 'rules on peak sizes',
                'ordering': ['id'],
                'abstract': False,
                'base_manager_name': 'objects',
                'constraints': [models.UniqueConstraint(condition=models.Q(('voided', False)), fields=('version',), name='one_characteristic_size_rule', violation_error_message='The method has such a rule already.')],
            },
        ),
        migrations.CreateModel(
            name='ReferenceHerb',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('voided', models.BooleanField(default=False, editable=False, verbose_name='voided')),
                ('relative_times', fpqc.audit.fields.CanonicalJSONField(default=list, verbose_name='approximate relative times')),
                ('search_percent', fpqc.audit.fields.ExactDecimalField(default=Decimal('10'), validators=[fpqc.audit.fields.above_zero, django.core.validators.MaxValueValidator(30)], verbose_name='sought within (± %)')),
                ('tolerance_percent', fpqc.audit.fields.ExactDecimalField(default=Decimal('2.0'), validators=[fpqc.audit.fields.above_zero, django.core.validators.MaxValueValidator(10)], verbose_name='tolerance of the time (± %)')),
                ('least_area_percent', fpqc.audit.fields.ExactDecimalField(default=Decimal('0.5'), validators=[fpqc.audit.fields.not_negative, django.core.validators.MaxValueValidator(50)], verbose_name='least share of the area (%)')),
                ('least_similarity', fpqc.audit.fields.ExactDecimalField(blank=True, null=True, validators=[fpqc.audit.fields.above_zero, django.core.validators.MaxValueValidator(1)], verbose_name='similarity, at least')),
                ('marker', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='reference_herbs', to='analyses.namedpeak', verbose_name='marker (S)')),
                ('substance', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='reference_herbs', to='analyses.substance', verbose_name='reference herb or extract')),
                ('version', models.ForeignKey(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='reference_herbs', to='analyses.methodversion', verbose_name='method version')),
            ],
            options={
                'verbose_name': 'reference herb or extract',
                'verbose_name_plural': 'reference herbs and extracts',
                'ordering': ['id'],
                'abstract': False,
                'base_manager_name': 'objects',
                'constraints': [models.UniqueConstraint(condition=models.Q(('voided', False)), fields=('version', 'substance'), name='one_herb', violation_error_message='This herb is listed twice.')],
            },
        ),
        migrations.CreateModel(
            name='RelatedSubstances',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('voided', models.BooleanField(default=False, editable=False, verbose_name='voided')),
                ('dilution', fpqc.audit.fields.ExactDecimalField(default=Decimal('100'), validators=[django.core.validators.MinValueValidator(5), django.core.validators.MaxValueValidator(100000)], verbose_name='diluted (times)')),
                ('single_high', fpqc.audit.fields.ExactDecimalField(blank=True, null=True, validators=[fpqc.audit.fields.above_zero, django.core.validators.MaxValueValidator(1000)], verbose_name='each other peak, at most (×)')),
                ('total_high', fpqc.audit.fields.ExactDecimalField(blank=True, null=True, validators=[fpqc.audit.fields.above_zero, django.core.validators.MaxValueValidator(1000)], verbose_name='all together, at most (×)')),
                ('disregard_below', fpqc.audit.fields.ExactDecimalField(blank=True, null=True, validators=[fpqc.audit.fields.above_zero, django.core.validators.MaxValueValidator(1)], verbose_name='disregard below (×)')),
                ('run_to', fpqc.audit.fields.ExactDecimalField(blank=True, null=True, validators=[fpqc.audit.fields.above_zero, django.core.validators.MaxValueValidator(20)], verbose_name='run to (× its time)')),
                ('peak', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='related_substances', to='analyses.namedpeak', verbose_name='main peak')),
                ('version', models.ForeignKey(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='related_substances', to='analyses.methodversion', verbose_name='method version')),
            ],
            options={
                'verbose_name': 'related substances',
                'verbose_name_plural': 'related substances',
                'ordering': ['id'],
                'abstract': False,
                'base_manager_name': 'objects',
                'constraints': [models.UniqueConstraint(condition=models.Q(('voided', False)), fields=('version',), name='one_main_peak', violation_error_message='A method has one test of related substances.')],
            },
        ),
        migrations.CreateModel(
            name='StandardIdentity',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('voided', models.BooleanField(default=False, editable=False, verbose_name='voided')),
                ('tolerance_percent', fpqc.audit.fields.ExactDecimalField(default=Decimal('2.0'), validators=[fpqc.audit.fields.above_zero, django.core.validators.MaxValueValidator(10)], verbose_name='tolerance of the time (± %)')),
                ('least_area_percent', fpqc.audit.fields.ExactDecimalField(default=Decimal('0.5'), validators=[fpqc.audit.fields.not_negative, django.core.validators.MaxValueValidator(50)], verbose_name='least share of the area (%)')),
                ('peak', models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='standard_identities', to='analyses.namedpeak', verbose_name='peak')),
                ('version', models.ForeignKey(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='standard_identities', to='analyses.methodversion', verbose_name='method version')),
            ],
            options={
                'verbose_name': "identity by a standard's time",
                'verbose_name_plural': "identities by a standard's time",
                'ordering': ['id'],
                'abstract': False,
                'base_manager_name': 'objects',
                'constraints': [models.UniqueConstraint(condition=models.Q(('voided', False)), fields=('version', 'peak'), name='one_identity', violation_error_message='This compound is listed twice.')],
            },
        ),
        migrations.CreateModel(
            name='StandardsRule',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('voided', models.BooleanField(default=False, editable=False, verbose_name='voided')),
                ('weighings', models.PositiveSmallIntegerField(default=2, help_text='Each is a solution of its own. Fewer make the test invalid.', validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(10)], verbose_name='weighings of the standard')),
                ('injections', models.PositiveSmallIntegerField(default=2, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(50)], verbose_name='injections of each weighing')),
                ('agreement_percent', fpqc.audit.fields.ExactDecimalField(default=Decimal('2.0'), help_text='The largest difference between their areas per ng, as a share of the mean.', validators=[fpqc.audit.fields.above_zero, django.core.validators.MaxValueValidator(50)], verbose_name='agreement of the weighings (%)')),
                ('weighed_mg', fpqc.audit.fields.ExactDecimalField(blank=True, help_text='Of the first compound. The import page refuses a slip of the unit or the decimal point.', null=True, validators=[fpqc.audit.fields.above_zero], verbose_name='standard weighed, about (mg)')),
                ('volume_ml', fpqc.audit.fields.ExactDecimalField(blank=True, help_text='Filled in for each new solution on the import page.', null=True, validators=[fpqc.audit.fields.above_zero], verbose_name='standard made up to (mL)')),
                ('dilution', fpqc.audit.fields.ExactDecimalField(default=Decimal('1'), validators=[fpqc.audit.fields.above_zero], verbose_name='dilution of the standard')),
                ('version', models.ForeignKey(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='standards_rules', to='analyses.methodversion', verbose_name='method version')),
            ],
            options={
                'verbose_name': 'rule for the standards',
                'verbose_name_plural': 'rules for the standards',
                'abstract': False,
                'base_manager_name': 'objects',
                'constraints': [models.UniqueConstraint(condition=models.Q(('voided', False)), fields=('version',), name='one_standards_rule', violation_error_message='A method has one rule for its standards.')],
            },
        ),
    ]
