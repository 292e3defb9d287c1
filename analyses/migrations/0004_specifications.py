import analyses.models.base.report_numbers
import django.core.validators
import django.db.models.deletion
import fpqc.audit.fields
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('analyses', '0003_release_0_2'),
        ('audit', '0002_release_0_2'),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name='Attachment',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('sha256', models.CharField(db_index=True, max_length=64, verbose_name='SHA-256')),
                ('file_name', models.CharField(max_length=500, verbose_name='file name')),
                ('media_type', models.CharField(max_length=40, verbose_name='format')),
            ],
            options={
                'verbose_name': 'attachment',
                'verbose_name_plural': 'attachments',
                'ordering': ['id'],
                'abstract': False,
                'base_manager_name': 'objects',
            },
        ),
        migrations.CreateModel(
            name='DroppedFile',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('name', models.TextField(blank=True, verbose_name='file name')),
                ('data', models.BinaryField(blank=True)),
                ('cause', fpqc.audit.fields.CanonicalJSONField(null=True, verbose_name='cause')),
            ],
            options={
                'ordering': ['id'],
            },
        ),
        migrations.CreateModel(
            name='Specification',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('strength', models.CharField(blank=True, help_text='Only where the product has several, each with a specification of its own.', max_length=100, verbose_name='strength or grade')),
                ('number', models.PositiveIntegerField(editable=False, verbose_name='version')),
                ('state', models.CharField(choices=[('draft', 'Draft'), ('submitted', 'Submitted'), ('approved', 'Approved'), ('retired', 'Retired'), ('discarded', 'Discarded')], default='draft', editable=False, max_length=12, verbose_name='state')),
                ('revision_reason', models.TextField(blank=True, editable=False, verbose_name='reason for the revision')),
                ('basis', models.CharField(help_text='The pharmacopoeia or standard that the report names.', max_length=300, verbose_name='legal basis')),
                ('basis_english', models.CharField(blank=True, max_length=300, verbose_name='legal basis in English')),
                ('product_english', models.CharField(blank=True, max_length=200, verbose_name="product's name in English")),
                ('tablet_mass_g', fpqc.audit.fields.ExactDecimalField(blank=True, help_text='Only where strengths of different mass share a method.', null=True, validators=[fpqc.audit.fields.above_zero], verbose_name='usual mass of a tablet or other unit (g)')),
                ('rounding', models.CharField(choices=[('half_even', 'Half to even (GB/T 8170)'), ('half_up', 'Half up (USP)'), ('none', 'Unrounded')], default='half_even', max_length=10, verbose_name='rounding')),
            ],
            options={
                'verbose_name': 'specification',
                'verbose_name_plural': 'specifications',
                'ordering': ['-id'],
                'abstract': False,
                'base_manager_name': 'objects',
            },
        ),
        migrations.CreateModel(
            name='SpecificationItem',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('voided', models.BooleanField(default=False, editable=False, verbose_name='voided')),
                ('section', models.CharField(choices=[('description', 'Description'), ('identification', 'Identification'), ('tests', 'Tests'), ('extractives', 'Extractives'), ('fingerprint', 'Fingerprint'), ('characteristic', 'Characteristic chromatogram'), ('assay', 'Assay')], max_length=20, verbose_name='heading')),
                ('position', models.PositiveSmallIntegerField(default=0, verbose_name='position')),
                ('kind', models.CharField(choices=[('text', 'A text with a judgement'), ('number', 'A number'), ('weighings', 'A formula over weighings'), ('method', 'A chromatographic method'), ('formula', 'A formula over other items')], max_length=10, verbose_name='kind of test')),
                ('name', models.CharField(max_length=100, verbose_name='name')),
                ('name_english', models.CharField(blank=True, max_length=200, verbose_name='name in English')),
                ('requirement', models.TextField(blank=True, max_length=2000, verbose_name='requirement')),
                ('requirement_english', models.TextField(blank=True, max_length=4000, verbose_name='requirement in English')),
                ('quantity', models.CharField(blank=True, max_length=600, verbose_name='result of the method')),
                ('unit', models.CharField(blank=True, max_length=20, verbose_name='unit')),
                ('low', fpqc.audit.fields.ExactDecimalField(blank=True, null=True, verbose_name='at least')),
                ('high', fpqc.audit.fields.ExactDecimalField(blank=True, null=True, verbose_name='at most')),
                ('strict', models.BooleanField(default=False, verbose_name='strict (>, <)')),
                ('internal_low', fpqc.audit.fields.ExactDecimalField(blank=True, null=True, verbose_name='internal limit, at least')),
                ('internal_high', fpqc.audit.fields.ExactDecimalField(blank=True, null=True, verbose_name='internal limit, at most')),
                ('decided_by', models.CharField(choices=[('legal', 'The legal limit'), ('internal', 'The internal limit'), ('nothing', 'Nothing: it is only reported')], default='legal', max_length=10, verbose_name='what decides the release')),
                ('formula', models.CharField(blank=True, max_length=500, verbose_name='formula')),
                ('measurements', fpqc.audit.fields.CanonicalJSONField(blank=True, default=list, verbose_name='measurements')),
                ('determinations', models.PositiveSmallIntegerField(default=1, validators=[django.core.validators.MinValueValidator(1), django.core.validators.MaxValueValidator(6)], verbose_name='determinations')),
                ('agreement', fpqc.audit.fields.ExactDecimalField(blank=True, null=True, validators=[fpqc.audit.fields.above_zero], verbose_name='agreement limit')),
                ('agreement_kind', models.CharField(choices=[('relative', 'Relative deviation (%)'), ('difference', "Difference, in the result's unit")], default='relative', max_length=10, verbose_name='agreement as')),
                ('needs_photograph', models.BooleanField(default=False, verbose_name='needs a photograph')),
                ('is_water', models.BooleanField(default=False, help_text='Every content on the dried basis then uses it.', verbose_name="is the lot's water")),
            ],
            options={
                'verbose_name': 'item',
                'verbose_name_plural': 'items',
                'ordering': ['id'],
                'abstract': False,
                'base_manager_name': 'objects',
            },
        ),
        migrations.CreateModel(
            name='TypedResult',
            fields=[
                ('id', models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name='ID')),
                ('number', models.PositiveIntegerField(verbose_name='number')),
                ('made_at', models.DateTimeField(verbose_name='calculated')),
                ('reason', models.TextField(blank=True, verbose_name='reason for reprocessing')),
                ('calculation_version', models.PositiveIntegerField(verbose_name='version of the calculation')),
                ('problems', fpqc.audit.fields.CanonicalJSONField(default=list, verbose_name='why it is not valid')),
                ('warnings', fpqc.audit.fields.CanonicalJSONField(default=list, verbose_name='warnings')),
                ('test', models.PositiveSmallIntegerField(default=1, verbose_name='test')),
                ('is_recalculated', models.BooleanField(default=False, verbose_name='calculated from what was typed before')),
                ('tested_on', models.DateField(verbose_name='tested on')),
                ('text', models.TextField(blank=True, max_length=2000, verbose_name='observation')),
                ('text_english', models.TextField(blank=True, max_length=4000, verbose_name='observation in English')),
                ('conforms', models.BooleanField(blank=True, null=True, verbose_name='conforms')),
                ('readings', fpqc.audit.fields.CanonicalJSONField(blank=True, default=list, verbose_name='readings')),
                ('is_below', models.BooleanField(default=False, verbose_name='below this value')),
                ('contract_laboratory', models.CharField(blank=True, max_length=200, verbose_name='contract laboratory')),
                ('attachments', fpqc.audit.fields.CanonicalJSONField(blank=True, default=list, verbose_name='attachments')),
                ('is_withdrawn', models.BooleanField(default=False, verbose_name='taken back')),
                ('inputs', fpqc.audit.fields.CanonicalJSONField(default=dict, verbose_name='inputs')),
                ('outcome', models.CharField(blank=True, choices=[('pass', 'Pass'), ('fail', 'Fail'), ('invalid', 'Invalid')], max_length=10, verbose_name='outcome')),
                ('value', fpqc.audit.fields.ExactDecimalField(blank=True, null=True, verbose_name='unrounded result')),
                ('checks', fpqc.audit.fields.CanonicalJSONField(default=list, verbose_name='limits and results')),
                ('working', fpqc.audit.fields.CanonicalJSONField(default=list, verbose_name='calculation')),
                ('disagreement', fpqc.audit.fields.ExactDecimalField(blank=True, null=True, verbose_name='disagreement of the determinations')),
            ],
            options={
                'verbose_name': 'typed result',
                'verbose_name_plural': 'typed results',
                'ordering': ['id'],
                'abstract': False,
                'base_manager_name': 'objects',
            },
        ),
        migrations.RemoveConstraint(
            model_name='certificate',
            name='one_certificate',
        ),
        migrations.AddField(
            model_name='batch',
            name='expires_on',
            field=models.DateField(blank=True, null=True, verbose_name='expires on'),
        ),
        migrations.AddField(
            model_name='batch',
            name='received_on',
            field=models.DateField(blank=True, null=True, verbose_name='received on'),
        ),
        migrations.AddField(
            model_name='batch',
            name='sampled_on',
            field=models.DateField(blank=True, null=True, verbose_name='sampled on'),
        ),
        migrations.AddField(
            model_name='batch',
            name='size',
            field=models.CharField(blank=True, help_text='With its unit: 500 kg.', max_length=100, verbose_name='lot size'),
        ),
        migrations.AddField(
            model_name='batch',
            name='strength',
            field=models.CharField(blank=True, max_length=100, verbose_name='strength or grade'),
        ),
        migrations.AddField(
            model_name='batch',
            name='supplier',
            field=models.CharField(blank=True, max_length=200, verbose_name='supplier'),
        ),
        migrations.AddField(
            model_name='certificate',
            name='conclusion',
            field=models.CharField(blank=True, choices=[('conforms', 'Conforms'), ('fails', 'Does not conform'), ('fails_internal', 'Misses an internal limit'), ('none', 'No conclusion')], max_length=20, verbose_name='conclusion'),
        ),
        migrations.AddField(
            model_name='certificate',
            name='count',
            field=models.PositiveIntegerField(default=0, verbose_name='count in the series'),
        ),
        migrations.AddField(
            model_name='certificate',
            name='issue',
            field=models.PositiveSmallIntegerField(default=1, verbose_name='issue'),
        ),
        migrations.AddField(
            model_name='certificate',
            name='language',
            field=models.CharField(choices=[('zh-hans', 'Chinese'), ('en', 'English'), ('both', 'Chinese and English')], default='both', max_length=10, verbose_name='language'),
        ),
        migrations.AddField(
            model_name='certificate',
            name='number',
            field=models.CharField(blank=True, db_index=True, max_length=200, verbose_name='report number'),
        ),
        migrations.AddField(
            model_name='certificate',
            name='reason',
            field=models.TextField(blank=True, verbose_name='reason for the reissue'),
        ),
        migrations.AddField(
            model_name='certificate',
            name='record_pdf',
            field=models.BinaryField(blank=True, null=True, verbose_name='test record'),
        ),
        migrations.AddField(
            model_name='certificate',
            name='review',
            field=models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to='audit.signature', verbose_name='signature of the review'),
        ),
        migrations.AddField(
            model_name='certificate',
            name='series',
            field=models.CharField(blank=True, max_length=400, verbose_name='series of numbers'),
        ),
        migrations.AddField(
            model_name='instrument',
            name='is_balance',
            field=models.BooleanField(default=False, help_text='It is offered for weighings, and not for sequences.', verbose_name='is a balance'),
        ),
        migrations.AddField(
            model_name='laboratory',
            name='logo',
            field=models.BinaryField(blank=True, null=True, verbose_name='logo'),
        ),
        migrations.AddField(
            model_name='laboratory',
            name='report_language',
            field=models.CharField(choices=[('zh-hans', 'Chinese'), ('en', 'English'), ('both', 'Chinese and English')], default='both', max_length=10, verbose_name='language of reports'),
        ),
        migrations.AddField(
            model_name='laboratory',
            name='report_pattern',
            field=models.CharField(blank=True, max_length=60, validators=[analyses.models.base.report_numbers.validate_pattern], verbose_name='pattern of report numbers'),
        ),
        migrations.AddField(
            model_name='retest',
            name='typed_test',
            field=models.PositiveSmallIntegerField(blank=True, null=True, verbose_name='test'),
        ),
        migrations.AlterField(
            model_name='factorstudy',
            name='instrument',
            field=models.ForeignKey(limit_choices_to={'is_balance': False}, on_delete=django.db.models.deletion.PROTECT, related_name='factor_studies', to='analyses.instrument', verbose_name='instrument'),
        ),
        migrations.AlterField(
            model_name='investigation',
            name='verdict',
            field=models.OneToOneField(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='investigation', to='analyses.verdict', verbose_name='failing verdict'),
        ),
        migrations.AlterField(
            model_name='retest',
            name='sequence',
            field=models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='retests', to='analyses.sequence', verbose_name='sequence'),
        ),
        migrations.AlterField(
            model_name='sequence',
            name='instrument',
            field=models.ForeignKey(limit_choices_to={'is_balance': False}, on_delete=django.db.models.deletion.PROTECT, related_name='sequences', to='analyses.instrument', verbose_name='instrument'),
        ),
        migrations.AddIndex(
            model_name='certificate',
            index=models.Index(fields=['series', 'count'], name='analyses_ce_series_5bdb27_idx'),
        ),
        migrations.AddConstraint(
            model_name='certificate',
            constraint=models.UniqueConstraint(fields=('batch', 'issue'), name='certificate_issue'),
        ),
        migrations.AddConstraint(
            model_name='certificate',
            constraint=models.UniqueConstraint(condition=models.Q(('number', ''), _negated=True), fields=('number',), name='report_number'),
        ),
        migrations.AddField(
            model_name='attachment',
            name='batch',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='attachments', to='analyses.batch', verbose_name='batch'),
        ),
        migrations.AddField(
            model_name='attachment',
            name='raw_file',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='attachments', to='analyses.rawfile', verbose_name='raw file'),
        ),
        migrations.AddField(
            model_name='droppedfile',
            name='comparison',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='+', to='analyses.comparison', verbose_name='comparison'),
        ),
        migrations.AddField(
            model_name='specification',
            name='product',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='specifications', to='analyses.product', verbose_name='product'),
        ),
        migrations.AddField(
            model_name='batch',
            name='specification',
            field=models.ForeignKey(blank=True, editable=False, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='batches', to='analyses.specification', verbose_name='specification'),
        ),
        migrations.AddField(
            model_name='specificationitem',
            name='method',
            field=models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='items', to='analyses.method', verbose_name='method'),
        ),
        migrations.AddField(
            model_name='specificationitem',
            name='specification',
            field=models.ForeignKey(editable=False, on_delete=django.db.models.deletion.PROTECT, related_name='items', to='analyses.specification', verbose_name='specification'),
        ),
        migrations.AddField(
            model_name='typedresult',
            name='analyst',
            field=models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='+', to=settings.AUTH_USER_MODEL, verbose_name='analyst'),
        ),
        migrations.AddField(
            model_name='typedresult',
            name='balance',
            field=models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='typed_results', to='analyses.instrument', verbose_name='balance'),
        ),
        migrations.AddField(
            model_name='typedresult',
            name='batch',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='typed_results', to='analyses.batch', verbose_name='batch'),
        ),
        migrations.AddField(
            model_name='typedresult',
            name='item',
            field=models.ForeignKey(on_delete=django.db.models.deletion.PROTECT, related_name='results', to='analyses.specificationitem', verbose_name='item'),
        ),
        migrations.AddField(
            model_name='investigation',
            name='replaced_by_result',
            field=models.ForeignKey(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='replaces', to='analyses.typedresult', verbose_name='replaced by'),
        ),
        migrations.AddField(
            model_name='investigation',
            name='typed_result',
            field=models.OneToOneField(blank=True, null=True, on_delete=django.db.models.deletion.PROTECT, related_name='investigation', to='analyses.typedresult', verbose_name='failing result'),
        ),
        migrations.AddConstraint(
            model_name='investigation',
            constraint=models.CheckConstraint(condition=models.Q(models.Q(('typed_result__isnull', True), ('verdict__isnull', False)), models.Q(('typed_result__isnull', False), ('verdict__isnull', True)), _connector='OR'), name='one_failure'),
        ),
        migrations.AddConstraint(
            model_name='specification',
            constraint=models.UniqueConstraint(fields=('product', 'strength', 'number'), name='specification_number'),
        ),
        migrations.AddConstraint(
            model_name='specification',
            constraint=models.UniqueConstraint(condition=models.Q(('state', 'approved')), fields=('product', 'strength'), name='one_approved_specification'),
        ),
        migrations.AddConstraint(
            model_name='typedresult',
            constraint=models.UniqueConstraint(fields=('batch', 'item', 'number'), name='typed_result_number'),
        ),
    ]
